// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/search.h"
#include "core/base/progress.h"
#include "core/optimizer/paper/paper_method.h"
#include "core/optimizer/problem/allowed_states.h"
#include "core/optimizer/search/pattern_nulls.h"
#include "core/optimizer/search/polish.h"
#include "core/optimizer/search/relocate.h"
#include "core/optimizer/search/shortlist.h"
#include "core/optimizer/search/workload.h"
#include "core/placement/candidates.h"
#include "core/placement/random_layout.h"

#include <algorithm>

namespace gr::movant {
namespace {

// Rounds that improve the best layout also try points this near to each subarray.
constexpr double nearby_wavelengths = 2;
constexpr int fewest_nearby = 2, max_nearby = 60; // for each subarray

// On stepped stages, the neighbours within this many steps make up for the rounding.
constexpr double nearby_steps = 2;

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
          d_effort(effort),
          d_work(task, effort)
    {
    }

    void run()
    {
        const solver_state start = d_task.state_at(d_best);
        consider(start);
        // Candidate points are ranked at the present angles, so those are refined first.
        if (solver_state pointed = start; d_task.base().turns) {
            leave_pattern_nulls(d_task, pointed, d_random);
            refine(pointed);
        }
        if (const auto warm_start = is_for_worst_sinr(d_task.options)
                                        ? papers_design(start)
                                        : default_design()) {
            solver_state trial = d_task.state_at(poses(*warm_start));
            refine(trial);
        }
        // Rounds take turns to improve the best so far, and to restart at random.
        progress_mark round_mark("round", d_work.rounds);
        for (int round = 0; round < d_work.rounds; ++round) {
            round_mark.next();
            const bool restart =
                round % 3 == 1 || (round % 3 == 2 && round < 2 * d_work.rounds / 3);
            solver_state trial = d_best;
            if (restart)
                restart_at_random(trial);
            if (d_work.shortlists)
                exchange_over_shortlists(trial);
            else
                exchange_over_region(trial, restart, round > 0 && !restart);
            refine(trial);
        }
        // If the best layout was out of the stages' reach, a nearby optimum may not be.
        if (d_best.history.empty() || d_best_value_seen > d_best.history.back()) {
            solver_state trial = d_task.state_at(d_best);
            refine(trial);
        }
    }

private:
    //! The paper's method is a good warm start where it is cheap, and its grid start
    //! always is.
    std::optional<pose> papers_design(const solver_state& start) const
    {
        const bool analog = d_task.transceiver.is_analog();
        if (!analog && !d_work.starts_from_paper)
            return std::nullopt;
        solver_state design = start;
        if (analog)
            design.positions_m = analog_start(d_task);
        if (d_work.starts_from_paper)
            analog ? algorithm_2(d_task, design) : algorithm_1(d_task, design);
        return pose(d_task.base()
                        .rules.nearest_allowed(design.positions_m)
                        .value_or(start.positions_m),
                    start.orientations_rad);
    }

    pose default_design()
    {
        return search_for_mmse(d_task,
                               d_best,
                               d_random,
                               std::min(d_effort, 1.0),
                               [this](const poses& found) { consider({ found }); });
    }

    void restart_at_random(solver_state& trial)
    {
        trial.positions_m =
            random_layout(d_task.base().rules, d_random).value_or(trial.positions_m);
        if (d_task.base().turns)
            trial.orientations_rad = d_task.base().random_orientations_rad(d_random);
        for (real_vector& beam_parameters : trial.beam_parameters)
            beam_parameters =
                d_task.transceiver.restart_parameters(beam_parameters, d_random);
    }

    void exchange_over_shortlists(solver_state& trial)
    {
        progress_mark pass_mark("pass", d_work.shortlists);
        double log_sinr = -HUGE_VAL;
        for (int pass = 0; pass < d_work.shortlists; ++pass) {
            pass_mark.next();
            exchange(trial,
                     shortlist(d_task, trial, d_work.shortlist_points, d_random),
                     false);
            const double before = std::exchange(
                log_sinr, d_task.transceiver.utility().as_log_sinr(consider(trial)));
            if (log_sinr - before < d_work.min_shortlist_gain)
                break;
        }
    }

    void exchange_over_region(solver_state& trial, bool restart, bool also_nearby)
    {
        layout points_m = points_in_region(d_task.base().rules, d_work.points, d_random);
        if (also_nearby)
            points_m = stacked(
                points_m,
                nearby(trial, nearby_wavelengths * d_task.scenario.wavelength_m()));
        exchange(trial, points_m, restart);
        // The beam parameters shape the trace, and the new layout may call for others.
        if (d_task.transceiver.offers_trace() && !trial.beam_parameters.empty()) {
            trial = d_task.state_at(trial);
            if (restart)
                exchange(trial, points_m, false);
        }
    }

    //! Keeps \p trial if it is the best so far, and returns its value.
    double consider(const solver_state& trial)
    {
        const double value = d_task.value(trial);
        d_best_value_seen = std::max(d_best_value_seen, value);
        keep_if_better_and_reachable(d_task, d_best, trial, value);
        return value;
    }

    layout nearby(const solver_state& trial, double distance_m)
    {
        const int each = std::clamp<int>(
            d_work.points / 2 / trial.positions_m.rows(), fewest_nearby, max_nearby);
        return points_near(
            d_task.base().rules, trial.positions_m, each, distance_m, d_random);
    }

    void exchange(solver_state& trial, const layout& candidates_m, bool restart)
    {
        try {
            relocate(d_task,
                     trial,
                     candidates_m,
                     d_work.sweeps,
                     restart ? &d_random : nullptr);
        } catch (const solve_interrupted&) {
            consider(trial);
            throw;
        }
    }

    void refine(solver_state& trial)
    {
        consider(trial);
        // With phase bits the positions make up for the rounding, and then new states may
        // pay.
        const bool rounded =
            d_task.transceiver.has_phases() && d_task.options.phase_bits > 0;
        for (int pass = 0; pass < (rounded ? passes_with_phase_bits : 1); ++pass) {
            polish(d_task, trial, d_work.evaluations, d_work.min_polish_gain);
            if (d_task.base().rules.step_m() > 0)
                exchange(trial,
                         nearby(trial, nearby_steps * d_task.base().rules.step_m()),
                         false);
            refine_parameters(d_task, trial);
            consider(trial);
        }
    }

    const problem& d_task;
    solver_state& d_best;
    random_source& d_random;
    const double d_effort;
    const workload d_work;
    double d_best_value_seen = -HUGE_VAL;
};

} // namespace

void search(const problem& task, solver_state& best, random_source& random, double effort)
{
    if (suits_joint_search(task))
        search_jointly(task, best, random, effort);
    else
        searcher(task, best, random, effort).run();
}

poses search_simpler(const problem& simpler,
                     const poses& start,
                     random_source& random,
                     double effort,
                     const std::function<void(const poses&)>& salvage)
{
    solver_state found{ start };
    try {
        search(simpler, found, random, effort);
    } catch (const solve_interrupted&) {
        salvage(found);
        throw;
    }
    return std::move(found);
}

poses search_for_mmse(const problem& task,
                      const poses& start,
                      random_source& random,
                      double effort,
                      const std::function<void(const poses&)>& salvage)
{
    const progress_mark mark("first design");
    options plain;
    plain.regularization = regularization::mmse;
    plain.csi = task.options.csi;
    plain.drops = { typical_users(task.scenario, task.options) };
    plain.should_stop = task.options.should_stop;
    return search_simpler({ task.scenario, plain, task.drops, { task.base() } },
                          start[0],
                          random,
                          effort,
                          salvage);
}

} // namespace gr::movant
