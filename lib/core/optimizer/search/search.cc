// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/search.h"
#include "core/beamforming/analog.h"
#include "core/layouts/assignment.h"
#include "core/layouts/layouts.h"
#include "core/optimizer/paper/paper_method.h"
#include "core/optimizer/search/exchange.h"
#include "core/optimizer/search/polish.h"
#include "core/optimizer/search/shortlist.h"
#include "core/optimizer/search/workload.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {
namespace {

// Rounds that improve the best layout also try points this near to each subarray.
constexpr double nearby_wavelengths = 2;
constexpr int fewest_nearby = 2, most_nearby = 60; // for each subarray

// On stepped stages, the neighbours within this many steps make up for the rounding.
constexpr double nearby_steps = 2;

// More drawn columns give a stronger pattern to follow, but less variety between rounds.
constexpr int drawn_columns = 20;
constexpr int passes_with_phase_bits = 3;

class searcher
{
public:
    searcher(const problem& task,
             solver_state& best,
             random_source& random,
             double effort)
        : d_task(task),
          d_best(best),
          d_random(random),
          d_work(task, effort),
          d_analog(task.options.architecture == architecture::analog)
    {
    }

    void run()
    {
        solver_state start{ d_best.positions_m, {}, {}, "" };
        fit_phases(start);
        offer(start);
        // The paper's method is a good rival where it is cheap, and its grid start always
        // is.
        if (d_analog || d_work.small) {
            solver_state rival = start;
            if (d_analog)
                rival.positions_m = analog_start(d_task);
            if (d_work.small)
                d_analog ? algorithm_2(d_task, rival) : algorithm_1(d_task, rival);
            rival.positions_m = d_task.rules.nearest_allowed(rival.positions_m)
                                    .value_or(start.positions_m);
            fit_phases(rival);
            refine(rival);
        }
        // Rounds take turns to improve the best so far, and to start afresh.
        for (int round = 0; round < d_work.rounds; ++round) {
            const bool afresh =
                round % 3 == 1 || (round % 3 == 2 && round < 2 * d_work.rounds / 3);
            solver_state trial = d_best;
            if (afresh)
                trial.positions_m =
                    random_layout(d_task.rules, d_random).value_or(trial.positions_m);
            if (d_work.shortlists)
                jump_to_shortlists(trial);
            else
                jump_anywhere(trial, afresh, round > 0 && !afresh);
            refine(trial);
        }
        // Where the best jumps were out of the stages' reach, a short way may not be.
        if (d_best.history.empty() || d_best_offered > d_best.history.back()) {
            solver_state trial = d_best;
            fit_phases(trial);
            refine(trial);
        }
    }

private:
    void jump_to_shortlists(solver_state& trial)
    {
        for (int pass = 0; pass < d_work.shortlists; ++pass) {
            exchange(
                trial,
                shortlist(d_task, trial.positions_m, d_work.shortlist_points, d_random),
                false);
            offer(trial);
        }
    }

    void jump_anywhere(solver_state& trial, bool afresh, bool also_nearby)
    {
        layout points_m = points_in_region(d_task.rules, d_work.points, d_random);
        if (also_nearby)
            points_m = stacked(
                points_m,
                nearby(trial, nearby_wavelengths * d_task.scenario.wavelength_m()));
        exchange(trial, points_m, afresh);
    }

    void fit_phases(solver_state& trial) const
    {
        if (d_analog)
            trial.phases_rad = { best_phases(d_task.channel(0, trial.positions_m),
                                             d_task.options.phase_bits) };
    }

    void offer(const solver_state& trial)
    {
        const double sinr = d_task.merit(trial);
        d_best_offered = std::max(d_best_offered, sinr);
        keep_if_better_and_reachable(d_task, d_best, trial, sinr);
    }

    layout nearby(const solver_state& trial, double distance_m)
    {
        const int each = std::clamp<int>(
            d_work.points / 2 / trial.positions_m.rows(), fewest_nearby, most_nearby);
        return points_near(d_task.rules, trial.positions_m, each, distance_m, d_random);
    }

    void exchange(solver_state& trial, const layout& offered_m, bool afresh)
    {
        const layout points_m = stacked(trial.positions_m, offered_m),
                     antennas_m = antennas_at(points_m, d_task.offsets_m);
        std::vector<scratch_matrix> channels;
        for (const channel_model& model : d_task.drops) {
            d_task.poll();
            channels.push_back(model.at(antennas_m));
        }
        std::vector<int> standing(trial.positions_m.rows());
        std::iota(standing.begin(), standing.end(), 0);
        occupancy board(d_task.rules, points_m, standing);
        const exchange_limits limits{ static_cast<int>(d_task.offsets_m.rows()),
                                      d_work.sweeps,
                                      [&] { d_task.poll(); } };
        try {
            if (d_analog && afresh)
                trial.phases_rad = { quantized(
                    gather_analog(
                        channels[0], strong_column(channels[0]), board, limits.elements),
                    d_task.options.phase_bits) };
            if (d_analog)
                exchange_analog(channels[0],
                                d_task.options.phase_bits,
                                trial.phases_rad[0],
                                board,
                                limits);
            else
                exchange_digital(channels, d_task.ridge(), board, limits);
        } catch (const solve_interrupted&) {
            trial.positions_m = board.positions_m();
            offer(trial);
            throw;
        }
        trial.positions_m = board.positions_m();
        reorder(trial, untangling_order(d_task.rules, trial.positions_m));
    }

    //! The best of a few columns, as a pattern of phases for all subarrays to follow.
    complex_vector strong_column(const complex_matrix& channel)
    {
        complex_vector best = channel.col(0);
        for (int i = 0; i < drawn_columns; ++i)
            if (const complex_vector drawn =
                    channel.col(d_random.bits() % channel.cols());
                i == 0 || equalized_gain(drawn) > equalized_gain(best))
                best = drawn;
        return best;
    }

    void refine(solver_state& trial)
    {
        offer(trial);
        // With phase bits the positions make up for the rounding, and then new states may
        // pay.
        const int bits = d_task.options.phase_bits;
        for (int pass = 0; pass < (bits > 0 ? passes_with_phase_bits : 1); ++pass) {
            polish(d_task, trial, d_work.evaluations);
            if (d_task.rules.step_m() > 0)
                exchange(
                    trial, nearby(trial, nearby_steps * d_task.rules.step_m()), false);
            if (d_analog)
                trial.phases_rad[0] = refined_phases(
                    d_task.channel(0, trial.positions_m), trial.phases_rad[0], bits);
            offer(trial);
        }
    }

    const problem& d_task;
    solver_state& d_best;
    random_source& d_random;
    const workload d_work;
    const bool d_analog;
    double d_best_offered = 0;
};

} // namespace

void search(const problem& task, solver_state& best, random_source& random, double effort)
{
    searcher(task, best, random, effort).run();
}

} // namespace gr::movant
