// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/layouts/reachable.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/paper/paper_method.h"
#include "core/optimizer/problem/drops.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/optimizer/problem/stopwatch.h"
#include "core/optimizer/problem/trust_rules.h"
#include "core/optimizer/search/search.h"


namespace gr::movant {
namespace {

// A rise this small comes from the slack for rounding, and not from a step.
constexpr double least_true_rise = 1 + 1e-6;

//! Subarrays are alike, so each takes the target that makes the total travel least.
void shorten_travel(const problem& task, solver_state& state)
{
    if (const auto order = reachable_order(task.scenario, task.rules, state.positions_m))
        reorder(state, *order);
}

void stay(const problem& task, solver_state& state)
{
    state.positions_m = task.scenario.array.positions_m;
    state.phases_rad.clear();
}

void stay_unless_reachable(const problem& task, solver_state& state)
{
    if (!can_reach(task.scenario, state.positions_m))
        stay(task, state);
}

void run_paper(const problem& task, solver_state& state)
{
    if (task.options.architecture == architecture::analog) {
        state.positions_m = analog_start(task);
        if (has_stages(task.scenario))
            shorten_travel(task, state);
        stay_unless_reachable(task, state);
        algorithm_2(task, state);
    } else if (task.options.regularization == regularization::none ||
               task.zf_possible(state.positions_m)) {
        algorithm_1(task, state);
    } else {
        algorithm_1_regularized(task, state);
    }
    if (state.stop_reason == "converged" &&
        state.history.back() <= least_true_rise * state.history.front())
        state.stop_reason = "found no step";
}

//! The paper knows neither steps nor phase bits, so its design is rounded afterwards.
void round_paper_design(const problem& task, solver_state& state)
{
    if (task.rules.step_m() > 0) {
        state.positions_m = task.rules.nearest_allowed(state.positions_m)
                                .value_or(task.scenario.array.positions_m);
        state.phases_rad.clear();
    }
    for (real_vector& phases_rad : state.phases_rad)
        phases_rad = quantized(phases_rad, task.options.phase_bits);
}

void run_automatic(const problem& task, solver_state& state)
{
    const auto allowed = task.rules.nearest_allowed(state.positions_m);
    if (!allowed)
        throw bad_value("array",
                        "has no room to keep the elements of different subarrays half a "
                        "wavelength apart; method=\"paper\" does not require that");
    state.positions_m = *allowed;
    random_source random(task.options.seed, purpose::search);
    if (task.options.csi == csi::statistical)
        search_statistical(task, state, random);
    else
        search(task, state, random, task.options.effort);
    state.stop_reason = "effort spent";
}

void stay_unless_worth_it(const problem& task, solver_state& state)
{
    const solver_state standing{ task.scenario.array.positions_m, {}, {}, "" };
    if (task.options.csi == csi::statistical)
        state.phases_rad.clear();
    // There is no telling what is gained on a layout that the search had to leave.
    if (trust_at(task.scenario, task.options, standing.positions_m) == trust::outside &&
        !task.rules.clamped(standing.positions_m).isApprox(standing.positions_m))
        return;
    if (to_db(task.merit(state) / task.merit(standing)) > *task.options.min_gain_db)
        return;
    stay(task, state);
    state.stop_reason = "stayed put";
}

solver_state solve(const scenario& scenario, const options& given)
{
    const stopwatch watch(given);
    options options = given;
    options.should_stop = [&] { return watch.stopped(); };

    placement_rules rules = rules_for(scenario, options);
    solver_state state{ keep_trusted(scenario, options, rules), {}, {}, "" };
    const problem task(scenario, options, design_drops(scenario, options), rules);
    try {
        options.method == method::paper ? run_paper(task, state)
                                        : run_automatic(task, state);
    } catch (const solve_interrupted&) {
        state.stop_reason = watch.reason();
    }
    if (options.method == method::paper)
        round_paper_design(task, state);
    const bool interrupted = state.stop_reason == "interrupted";
    if (options.method == method::automatic && !interrupted)
        shorten_travel(task, state);
    // The solvers' steps are all reachable, but a start or a rounded end need not be.
    stay_unless_reachable(task, state);
    if (options.min_gain_db && !interrupted)
        stay_unless_worth_it(task, state);
    return state;
}

//! Replaces the two headline figures by their means over unseen drops.
void score_on_unseen_drops(const scenario& scenario,
                           const options& options,
                           result& result)
{
    double sinr = 0, bound = 0;
    int count = 0;
    for (const channel_model& model : scoring_drops(scenario, options)) {
        const problem one(scenario, options, { model });
        sinr += one.merit({ result.positions, {}, {}, "" });
        bound += one.snr * model.gain_bound(scenario.array.antennas());
        ++count;
        if (options.should_stop && options.should_stop()) {
            result.stop_reason = "interrupted";
            break;
        }
    }
    result.min_sinr_db = to_db(sinr / count);
    result.bound_db = to_db(bound / count);
}

} // namespace

result optimize(const scenario& given, const options& options)
{
    const scenario scenario = completed(given);
    check_options(scenario, options);
    const solver_state state = solve(scenario, options);
    const bool statistical = options.csi == csi::statistical;
    result result = evaluate_checked(
        scenario,
        state.positions_m,
        options,
        statistical || state.phases_rad.empty() ? real_vector() : state.phases_rad[0]);
    result.stop_reason = state.stop_reason;
    result.history_db.clear();
    for (double sinr : state.history)
        result.history_db.push_back(to_db(std::max(sinr, 1e-30)));
    if (statistical)
        score_on_unseen_drops(scenario, options, result);
    return result;
}

} // namespace gr::movant
