// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * An iterated local search over the arrays at both ends of the link, and behind feeds. A
 * round scatters some subarrays, lets each array in turn jump, and polishes all together.
 * It is kept if it gains, and the search ends once many in a row have gained little. More
 * effort begins again from anywhere.
 */
#include "core/base/progress.h"
#include "core/optimizer/problem/allowed_states.h"
#include "core/optimizer/search/along_guides.h"
#include "core/optimizer/search/pattern_nulls.h"
#include "core/optimizer/search/polish.h"
#include "core/optimizer/search/relocate.h"
#include "core/optimizer/search/search.h"
#include "core/optimizer/search/workload.h"
#include "core/placement/random_layout.h"

namespace gr::movant {
namespace {

// Optima this close count as one: in the utility's as_log_sinr(), or as a share of a
// user's own function, whose scale is not known.
constexpr double same_optimum = 1e-4, same_own_optimum = 1e-7;

// A smaller gain, 0.02 dB, does not pay for more rounds.
constexpr double min_paying_gain = 5e-3;

// A round scatters about so many subarrays, and at least this share of them.
constexpr double scattered_subarrays = 2.4, min_scattered_share = 0.15;

constexpr int final_evaluations = 200;
constexpr double min_polish_gain = 1e-2;

class joint_searcher
{
public:
    joint_searcher(const problem& task,
                   solver_state& best,
                   random_source& random,
                   double effort)
        : d_task(task), d_best(best), d_random(random), d_work(task, effort)
    {
    }

    void run()
    {
        const double share = std::max(scattered_subarrays / d_task.moving_subarrays(),
                                      min_scattered_share);
        solver_state current = d_task.state_at(d_best);
        if (d_task.base().turns)
            leave_pattern_nulls(d_task, current, d_random);
        // A compact start serves few users, and an ascent never adds one.
        if (d_work.exact_jumps)
            current.beam_parameters[0].setOnes().normalize();
        progress_mark round_mark("round", d_work.rounds);
        for (int start = 0, round = 0; start < d_work.starts; ++start) {
            double current_score = -HUGE_VAL, paid_score = -HUGE_VAL;
            for (int idle = 0; idle < d_work.patience && round < d_work.rounds; ++round) {
                round_mark.next();
                solver_state trial = current;
                if (round > 0)
                    scatter(trial, std::isinf(current_score) ? 1 : share);
                const double score = ascend(trial);
                if (beats(score, d_best_score, same_optimum))
                    consider(trial, score);
                idle = beats(score, paid_score, min_paying_gain) ? 0 : idle + 1;
                paid_score = idle == 0 ? score : paid_score;
                if (score > current_score) {
                    current = std::move(trial);
                    current_score = score;
                }
            }
        }
        // The rounds stop their ascents early, and so the best is finished here.
        solver_state finished = d_best;
        if (d_task.transceiver.has_phases() && !finished.beam_parameters.empty())
            refine_parameters(d_task, finished);
        else
            finished = d_task.state_at(d_best);
        polish(d_task, finished, final_evaluations);
        keep_if_better_and_reachable(d_task, d_best, finished, d_task.value(finished));
    }

private:
    bool beats(double score, double other, double margin) const
    {
        return score - other > (d_task.transceiver.calls_user()
                                    ? same_own_optimum * std::abs(score)
                                    : margin);
    }

    //! The utility itself takes a solve, so rounds are compared by its surrogate.
    double score_of(const solver_state& trial) const
    {
        return d_task.transceiver.utility().as_log_sinr(
            d_task.smooth_value(trial, trial.beam_parameters));
    }

    //! A tie goes to \p trial, whose higher score says that it serves other users better.
    void consider(const solver_state& trial, double score)
    {
        const std::size_t steps = d_best.history.size();
        keep_if_better_and_reachable(
            d_task, d_best, trial, std::nextafter(d_task.value(trial), HUGE_VAL));
        if (d_best.history.size() > steps)
            d_best_score = score;
    }

    void scatter(solver_state& trial, double share)
    {
        // Every other round or so keeps the beams, and with them the choice of users.
        for (real_vector& parameters : trial.beam_parameters)
            if (d_random.uniform() < std::max(share, 0.5))
                parameters = d_task.transceiver.restart_parameters(parameters, d_random);
        for (std::size_t a = 0; a < trial.size(); ++a) {
            const movable_array& array = d_task.arrays[a];
            if (!array.moves)
                continue;
            if (array.alone.array.waveguides) {
                regroup_guides(d_task, trial, share, d_work.points[a], d_random);
                continue;
            }
            pose& at = trial[a];
            const pose drawn(
                random_layout(array.rules, d_random).value_or(at.positions_m),
                array.random_orientations_rad(d_random));
            for (Eigen::Index m = 0; m < at.positions_m.rows(); ++m) {
                if (d_random.uniform() >= share)
                    continue;
                at.positions_m.row(m) = drawn.positions_m.row(m);
                if (array.turns)
                    at.orientations_rad.row(m) = drawn.orientations_rad.row(m);
            }
            at.positions_m =
                array.rules.nearest_allowed(at.positions_m).value_or(drawn.positions_m);
        }
    }

    double ascend(solver_state& trial)
    {
        const std::size_t first = d_random.bits() % trial.size();
        for (std::size_t turn = 0; turn < d_work.passes * trial.size(); ++turn) {
            const std::size_t a = (first + turn) % trial.size();
            if (!d_task.arrays[a].moves)
                continue;
            if (d_task.arrays[a].alone.array.waveguides) {
                relocate_along_guides(
                    d_task, trial, d_work.points[a], d_work.sweeps, d_random);
                continue;
            }
            const layout points_m =
                points_in_region(d_task.arrays[a].rules, d_work.points[a], d_random);
            if (a == 0 && !d_work.small)
                relocate(d_task, trial, points_m, d_work.sweeps);
            else
                relocate_singly(d_task, trial, a, points_m, d_work.sweeps);
        }
        // Rounding to coarse steps may undo more than the polish gained.
        solver_state polished = trial;
        polish(d_task, polished, d_work.evaluations, min_polish_gain);
        // The polish leaves discrete phases alone, and an analog beam's are quickly
        // refined.
        if (d_task.transceiver.is_analog() ||
            (d_task.transceiver.has_phases() && d_task.options.phase_bits > 0))
            refine_parameters(d_task, polished);
        const double before = score_of(trial), after = score_of(polished);
        if (after > before)
            trial = std::move(polished);
        return std::max(before, after);
    }

    const problem& d_task;
    solver_state& d_best;
    random_source& d_random;
    const joint_workload d_work;
    double d_best_score = -HUGE_VAL;
};

} // namespace

void search_jointly(const problem& task,
                    solver_state& best,
                    random_source& random,
                    double effort)
{
    const auto consider = [&](const pose& base) {
        solver_state trial{ poses(best) };
        trial[0] = base;
        keep_if_better_and_reachable(task, best, trial, task.value(trial));
    };
    consider(best);
    // A large or an analog array has better ways of its own to find a layout.
    if (const problem base(task.scenario, task.options, task.drops, { task.base() });
        task.base().moves && !suits_joint_search(base) &&
        (!workload(base, effort).small || base.transceiver.is_analog()))
        consider(search_simpler(base, best[0], random, effort, consider));
    // A user's function is called too seldom to find the phases along waveguides.
    if (task.base().moves && task.scenario.array.waveguides &&
        task.transceiver.calls_user())
        consider(search_for_mmse(task, best, random, std::min(effort, 1.0), consider));
    joint_searcher(task, best, random, effort).run();
}

} // namespace gr::movant
