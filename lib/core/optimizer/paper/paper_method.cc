// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/paper/paper_method.h"
#include "core/base/progress.h"
#include "core/beamforming/analog.h"
#include "core/optimizer/problem/allowed_states.h"
#include "core/planning/reachable.h"

namespace gr::movant {
namespace {

constexpr int max_halvings = 60;

/*!
 * One step along \p gradient, shrunk until it meets the Armijo-Goldstein condition of
 * Section III-C. \p trial projects a point in place and returns its value, or minus
 * infinity if it is not allowed. \return The new value; \p x stays as it was if no step
 * will do.
 */
template <typename Point, typename Trial>
double backtrack(const problem& task,
                 Point& x,
                 double value,
                 const Point& gradient,
                 const Trial& trial)
{
    const paper_constants& constants = task.options.paper;
    const double rise = constants.armijo_fraction * gradient.squaredNorm();
    const int attempts =
        std::ceil(max_halvings * std::log(0.5) / std::log(constants.step_shrink));
    double step = constants.initial_step_wavelengths * task.scenario.wavelength_m();
    for (int attempt = 0; attempt < attempts; ++attempt, step *= constants.step_shrink) {
        Point moved = x + step * gradient;
        const double reached = trial(moved);
        if (reached >= value + step * rise) {
            x = moved;
            return reached;
        }
    }
    return value;
}

template <typename Objective>
double
step_positions(const problem& task, solver_state& state, const Objective& objective)
{
    poses gradient;
    const double value = objective(state.positions_m, &gradient);
    return backtrack(
        task, state.positions_m, value, gradient.positions_m, [&](layout& moved) {
            moved = task.base().rules.clamped(moved);
            if (!task.base().rules.spaced(moved) ||
                !task.base().rules.order().allows(moved) ||
                wires_touch(task.scenario, moved))
                return -HUGE_VAL;
            // Planning costs more than the objective, so only a step that gains is
            // planned. search() plans for itself.
            const double reached = objective(moved, nullptr);
            const bool plans = task.options.method == method::paper && reached >= value;
            return plans && !can_reach(task.scenario, moved) ? -HUGE_VAL : reached;
        });
}

double step_phases(const problem& task, solver_state& state)
{
    double total = 0;
    for (std::size_t q = 0; q < task.drops.size(); ++q) {
        const scratch_matrix channel = task.channel(q, state.positions_m);
        real_vector gradient;
        const double value =
            task.snr * analog_gain(channel, state.beam_parameters[q], &gradient);
        gradient *= task.snr;
        total += backtrack(task,
                           state.beam_parameters[q],
                           value,
                           gradient,
                           [&](const real_vector& moved) {
                               return task.snr * analog_gain(channel, moved);
                           });
    }
    return total / task.drops.size();
}

template <typename Iteration>
void iterate(const problem& task, solver_state& state, const Iteration& iteration)
{
    state.stop_reason = "iteration limit";
    progress_mark iteration_mark("iteration");
    for (int i = 0; i < task.options.paper.max_iterations; ++i) {
        iteration_mark.next();
        const double before = state.history.back();
        state.history.push_back(iteration());
        if (!(state.history.back() - before >= task.options.paper.tolerance)) {
            state.stop_reason = "converged";
            return;
        }
    }
}

} // namespace

void algorithm_1(const problem& task, solver_state& state)
{
    const auto sinr = [&](const layout& positions_m, poses* gradient) {
        return task.zf_sinr(positions_m, gradient);
    };
    state.history.push_back(sinr(state.positions_m, nullptr));
    iterate(task, state, [&] { return step_positions(task, state, sinr); });
}

void algorithm_1_on_objective(const problem& task, solver_state& state)
{
    const auto smooth_value = [&](const layout& positions_m, poses* gradient) {
        return task.smooth_value(positions_m, {}, gradient);
    };
    // The ascent may follow only a surrogate, so the best layout seen is kept.
    solver_state ascending = state;
    keep_if_better(state, ascending, task.value(ascending));
    ascending.history.push_back(smooth_value(ascending.positions_m, nullptr));
    iterate(task, ascending, [&] {
        const double reached = step_positions(task, ascending, smooth_value);
        keep_if_better(state, ascending, task.value(ascending));
        return reached;
    });
    state.stop_reason = ascending.stop_reason;
}

void algorithm_2(const problem& task, solver_state& state)
{
    state.beam_parameters.clear();
    for (std::size_t q = 0; q < task.drops.size(); ++q)
        state.beam_parameters.push_back(
            matched_phases(task.channel(q, state.positions_m)));
    const auto snr = [&](const layout& positions_m, poses* gradient) {
        return task.smooth_value(positions_m, state.beam_parameters, gradient);
    };
    state.history.push_back(snr(state.positions_m, nullptr));
    iterate(task, state, [&] {
        step_positions(task, state, snr);
        return step_phases(task, state);
    });
}

} // namespace gr::movant
