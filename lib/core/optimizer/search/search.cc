// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/search.h"
#include "core/base/progress.h"
#include "core/optimizer/paper/paper_method.h"
#include "core/optimizer/search/polish.h"
#include "core/optimizer/search/relocate.h"
#include "core/optimizer/search/shortlist.h"
#include "core/optimizer/search/workload.h"
#include "core/placement/random_layout.h"

#include <algorithm>

namespace gr::movant {
namespace {

using structure = objective_function::structure;

// Rounds that improve the best layout also try points this near to each subarray.
constexpr double nearby_wavelengths = 2;
constexpr int fewest_nearby = 2, max_nearby = 60; // for each subarray

// On stepped stages, the neighbours within this many steps make up for the rounding.
constexpr double nearby_steps = 2;

constexpr int passes_with_phase_bits = 3;

constexpr double blind_snr = 1e-12;
constexpr int angle_draws = 32;

// A small problem has many rounds of its own, so its rival needs few. Beside the calls
// of an objective of the caller's own, a whole one costs nothing.
constexpr double small_rival_effort = 0.1;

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
          d_effort(effort),
          d_work(task, effort)
    {
    }

    void run()
    {
        const solver_state start = d_task.state_at(d_best);
        offer(start);
        // Jumps are judged by how the subarrays point, so they point well first.
        if (solver_state pointed = start; d_task.turns()) {
            leave_blind_angles(pointed);
            refine(pointed);
        }
        if (const auto rival_pose = is_for_worst_sinr(d_task.options)
                                        ? papers_design(start)
                                        : default_design()) {
            solver_state rival = d_task.state_at(*rival_pose);
            refine(rival);
        }
        // Rounds take turns to improve the best so far, and to start afresh.
        progress_mark round_mark("round", d_work.rounds);
        for (int round = 0; round < d_work.rounds; ++round) {
            round_mark.next();
            const bool afresh =
                round % 3 == 1 || (round % 3 == 2 && round < 2 * d_work.rounds / 3);
            solver_state trial = d_best;
            if (afresh)
                start_afresh(trial);
            if (d_work.shortlists)
                jump_to_shortlists(trial);
            else
                jump_anywhere(trial, afresh, round > 0 && !afresh);
            refine(trial);
        }
        // Where the best jumps were out of the stages' reach, a short way may not be.
        if (d_best.history.empty() || d_best_offered > d_best.history.back()) {
            solver_state trial = d_task.state_at(d_best);
            refine(trial);
        }
    }

private:
    //! The paper's method is a good rival where it is cheap, and its grid start always
    //! is.
    std::optional<pose> papers_design(const solver_state& start) const
    {
        const bool analog = d_task.is(structure::analog_beam);
        if (!analog && !d_work.small)
            return std::nullopt;
        solver_state rival = start;
        if (analog)
            rival.positions_m = analog_start(d_task);
        if (d_work.small)
            analog ? algorithm_2(d_task, rival) : algorithm_1(d_task, rival);
        return pose(
            d_task.rules.nearest_allowed(rival.positions_m).value_or(start.positions_m),
            start.orientations_rad);
    }

    //! A layout that tells the users apart suits most objectives, and is found quickly.
    pose default_design()
    {
        const progress_mark mark("first design");
        const bool brief = d_work.small && !d_task.is(structure::black_box);
        options plain;
        plain.regularization = regularization::mmse;
        plain.should_stop = d_task.options.should_stop;
        return search_rival({ d_task.scenario, plain, d_task.drops, d_task.rules },
                            d_best,
                            d_random,
                            std::min(d_effort, 1.0) * (brief ? small_rival_effort : 1),
                            [this](const pose& found) {
                                offer({ found, {}, {}, "" });
                            });
    }

    orientations any_orientations_rad()
    {
        const auto [lowest_rad, highest_rad] = turning_range_rad(d_task.scenario.array);
        return lowest_rad.binaryExpr(highest_rad, [this](double low, double high) {
            return d_random.uniform(low, high);
        });
    }

    //! The SNR of each user (rows) from each subarray alone.
    real_matrix subarray_snrs(const pose& at) const
    {
        const real_matrix each = d_task.snr * d_task.channel(0, at).cwiseAbs2();
        const real_vector sums =
            each.reshaped<Eigen::RowMajor>(Eigen::AutoSize, d_task.offsets_m.rows())
                .rowwise()
                .sum();
        return sums.reshaped<Eigen::RowMajor>(each.rows(), Eigen::AutoSize);
    }

    //! A null gives no slope to follow. If a user hears nobody, or nobody hears some
    //! subarray, each subarray takes the best of a few random angles.
    void leave_blind_angles(solver_state& trial)
    {
        const auto scores = [](const real_matrix& snrs) -> real_vector {
            return (snrs.array() + blind_snr).log().colwise().sum();
        };
        const real_matrix snrs = subarray_snrs(trial);
        if (std::min(snrs.rowwise().sum().minCoeff(), snrs.colwise().sum().minCoeff()) >
            blind_snr)
            return;
        real_vector best = scores(snrs);
        for (int draw = 0; draw < angle_draws; ++draw) {
            const pose turned(trial.positions_m, any_orientations_rad());
            const real_vector found = scores(subarray_snrs(turned));
            for (Eigen::Index m = 0; m < found.size(); ++m)
                if (found[m] > best[m])
                    trial.orientations_rad.row(m) = turned.orientations_rad.row(m);
            best = best.cwiseMax(found);
        }
        trial = d_task.state_at(trial);
    }

    void start_afresh(solver_state& trial)
    {
        trial.positions_m =
            random_layout(d_task.rules, d_random).value_or(trial.positions_m);
        if (d_task.turns())
            trial.orientations_rad = any_orientations_rad();
        for (real_vector& settings : trial.settings)
            settings = d_task.goal->other_settings(settings, d_random);
    }

    void jump_to_shortlists(solver_state& trial)
    {
        progress_mark pass_mark("pass", d_work.shortlists);
        double level = -HUGE_VAL;
        for (int pass = 0; pass < d_work.shortlists; ++pass) {
            pass_mark.next();
            exchange(trial,
                     shortlist(d_task, trial, d_work.shortlist_points, d_random),
                     false);
            const double before = std::exchange(level, d_task.goal->level(offer(trial)));
            if (level - before < d_work.min_shortlist_gain)
                break;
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
        // The settings shape the trace, and the new layout may call for others.
        if (d_task.is(structure::trace) && !trial.settings.empty()) {
            trial = d_task.state_at(trial);
            if (afresh)
                exchange(trial, points_m, false);
        }
    }

    //! Returns the merit.
    double offer(const solver_state& trial)
    {
        const double merit = d_task.merit(trial);
        d_best_offered = std::max(d_best_offered, merit);
        keep_if_better_and_reachable(d_task, d_best, trial, merit);
        return merit;
    }

    layout nearby(const solver_state& trial, double distance_m)
    {
        const int each = std::clamp<int>(
            d_work.points / 2 / trial.positions_m.rows(), fewest_nearby, max_nearby);
        return points_near(d_task.rules, trial.positions_m, each, distance_m, d_random);
    }

    void exchange(solver_state& trial, const layout& offered_m, bool afresh)
    {
        try {
            relocate(
                d_task, trial, offered_m, d_work.sweeps, afresh ? &d_random : nullptr);
        } catch (const solve_interrupted&) {
            offer(trial);
            throw;
        }
    }

    void refine(solver_state& trial)
    {
        offer(trial);
        // With phase bits the positions make up for the rounding, and then new states may
        // pay.
        const bool rounded =
            d_task.is(structure::analog_beam) && d_task.options.phase_bits > 0;
        for (int pass = 0; pass < (rounded ? passes_with_phase_bits : 1); ++pass) {
            polish(d_task, trial, d_work.evaluations, d_work.min_polish_gain);
            if (d_task.rules.step_m() > 0)
                exchange(
                    trial, nearby(trial, nearby_steps * d_task.rules.step_m()), false);
            for (std::size_t q = 0; q < trial.settings.size(); ++q)
                trial.settings[q] = d_task.goal->refined_settings(
                    d_task.channel(q, trial), trial.settings[q]);
            offer(trial);
        }
    }

    const problem& d_task;
    solver_state& d_best;
    random_source& d_random;
    const double d_effort;
    const workload d_work;
    double d_best_offered = -HUGE_VAL;
};

} // namespace

void search(const problem& task, solver_state& best, random_source& random, double effort)
{
    searcher(task, best, random, effort).run();
}

pose search_rival(const problem& rival,
                  const pose& start,
                  random_source& random,
                  double effort,
                  const std::function<void(const pose&)>& salvage)
{
    solver_state found{ start, {}, {}, "" };
    try {
        search(rival, found, random, effort);
    } catch (const solve_interrupted&) {
        salvage(found);
        throw;
    }
    return { found.positions_m, found.orientations_rad };
}

} // namespace gr::movant
