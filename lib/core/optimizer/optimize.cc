// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/progress.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/paper/paper_method.h"
#include "core/optimizer/problem/allowed_states.h"
#include "core/optimizer/problem/gradient_check.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/optimizer/problem/stopwatch.h"
#include "core/optimizer/problem/trust_rules.h"
#include "core/optimizer/search/search.h"
#include "core/planning/reachable.h"
#include "core/scene/team.h"

namespace gr::movant {
namespace {

// A change of this share comes from rounding, or its slack, and not from a step.
constexpr double min_true_change = 1e-6;

//! Subarrays are alike, so each takes the target that makes the total travel least.
void shorten_travel(const problem& task, solver_state& state)
{
    for (std::size_t a = 0; a < state.size(); ++a)
        if (task.arrays[a].moves)
            assign_targets(task, state, a);
}

void stay(const problem& task, solver_state& state)
{
    static_cast<poses&>(state) = task.given_poses();
    state.beam_parameters.clear();
}

void stay_unless_reachable(const problem& task, solver_state& state)
{
    for (std::size_t a = 0; a < state.size(); ++a)
        if (const movable_array& array = task.arrays[a];
            array.moves && (!can_reach(array.alone, state[a].positions_m) ||
                            wires_touch(array.alone, state[a])))
            return stay(task, state);
}

void start_allowed(const problem& task, solver_state& state)
{
    if (!make_allowed(task, state))
        throw bad_value(
            task.arrays.size() > 1 ? "array, or a user's" : "array",
            text("has no room to keep the elements of different subarrays half "
                 "a wavelength apart",
                 task.base().offsets_m.rows() == 1 && task.arrays.size() == 1
                     ? "; method=\"paper\" does not require that"
                     : ""));
}

void run_paper(const problem& task, solver_state& state)
{
    if (!task.base().rules.spaced(state.positions_m))
        start_allowed(task, state);
    const bool papers_objective = is_for_worst_sinr(task.options);
    if (papers_objective && task.options.architecture == architecture::analog) {
        state.positions_m = analog_start(task);
        if (has_stages(task.scenario))
            shorten_travel(task, state);
        stay_unless_reachable(task, state);
        algorithm_2(task, state);
    } else if (papers_objective && task.transceiver.link().is_miso_downlink() &&
               task.transceiver.offers_trace() &&
               (is_zero_forcing(task.options.regularization) ||
                task.zf_possible(state.positions_m))) {
        algorithm_1(task, state);
    } else {
        algorithm_1_on_objective(task, state);
    }
    if (state.stop_reason == "converged" &&
        state.history.back() - state.history.front() <=
            min_true_change * std::abs(state.history.front()))
        state.stop_reason = "found no step";
}

//! The paper knows neither steps nor phase bits, so its design is rounded afterwards.
void round_paper_design(const problem& task, solver_state& state)
{
    if (task.base().rules.step_m() > 0) {
        state.positions_m = task.base()
                                .rules.nearest_allowed(state.positions_m)
                                .value_or(task.scenario.array.positions_m);
        state.beam_parameters.clear();
    }
    for (real_vector& phases_rad : state.beam_parameters)
        phases_rad = quantized(phases_rad, task.options.phase_bits);
}

void run_automatic(const problem& task, solver_state& state)
{
    start_allowed(task, state);
    random_source random(task.options.seed, purpose::search);
    if (is_uncertain(task.options))
        search_statistical(task, state, random);
    else
        search(task, state, random, task.options.effort);
    state.stop_reason = "effort spent";
}

void stay_unless_worth_it(const problem& task, solver_state& state)
{
    const solver_state unmoved{ task.given_poses() };
    if (is_uncertain(task.options))
        state.beam_parameters.clear();
    // There is no telling what is gained on a layout that the search had to leave.
    if (trust_at(task.scenario, task.options, unmoved.positions_m) == trust::outside &&
        !task.base().rules.clamped(unmoved.positions_m).isApprox(unmoved.positions_m))
        return;
    const double gain =
        std::exp(task.transceiver.utility().as_log_sinr(task.value(state)) -
                 task.transceiver.utility().as_log_sinr(task.value(unmoved)));
    if (to_db(gain) > *task.options.min_gain_db)
        return;
    stay(task, state);
    state.stop_reason = "stayed put";
}

//! The history comes back in the unit of results.
solver_state solve(const scenario& scenario, const options& given)
{
    const stopwatch watch(given);
    options options = given;
    options.should_stop = [&] { return watch.stopped(); };

    std::vector<movable_array> arrays = arrays_for(scenario, options);
    const layout start_m = arrays[0].moves
                               ? keep_trusted(scenario, options, arrays[0].rules)
                               : scenario.array.positions_m;
    const problem task(
        scenario, options, design_drops(scenario, options), std::move(arrays));
    solver_state state{ task.given_poses() };
    state.positions_m = start_m;
    try {
        check_custom_gradient(task);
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
    for (double& value : state.history)
        value = task.transceiver.utility().reported(value);
    return state;
}

} // namespace

result optimize(const scenario& given, const options& options)
{
    const progress_mark mark("optimize");
    scenario scenario = completed(given);
    check_options(scenario, options);
    check_searchable(options);
    check_movable(scenario, options);
    const thread_team team =
        team_for(scenario, options.threads.value_or(thread_team::default_threads()));
    const team_scope shared(team);
    const solver_state state = solve(scenario, options);
    scenario.array.orientations_rad = state.orientations_rad;
    auto placed = state.users.begin();
    for (user& each : scenario.users) {
        if (each.array && placed != state.users.end()) {
            each.array->positions_m = placed->positions_m;
            each.array->orientations_rad = (placed++)->orientations_rad;
        }
    }
    held_beams held;
    if (!is_uncertain(options) && !state.beam_parameters.empty())
        held.phases_rad = state.beam_parameters[0];
    result result = evaluate_checked(scenario, state.positions_m, options, held);
    if (result.stop_reason != "interrupted")
        result.stop_reason = state.stop_reason;
    result.objective_history = state.history;
    return result;
}

} // namespace gr::movant
