// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/allowed_states.h"
#include "core/placement/assignment.h"
#include "core/planning/reachable.h"

namespace gr::movant {
namespace {

// A change of this share comes from rounding, or its slack.
constexpr double min_true_loss = 1e-6;

bool beats(double value, const solver_state& best)
{
    return best.history.empty() || value > best.history.back();
}

} // namespace

void keep_if_better(solver_state& best, const solver_state& trial, double value)
{
    if (!beats(value, best))
        return;
    static_cast<poses&>(best) = trial;
    best.beam_parameters = trial.beam_parameters;
    best.history.push_back(value);
}

bool make_allowed(const problem& task, poses& at)
{
    for (std::size_t a = 0; a < at.size(); ++a) {
        if (!task.arrays[a].moves)
            continue;
        const auto allowed = task.arrays[a].rules.nearest_allowed(at[a].positions_m);
        if (!allowed)
            return false;
        at[a].positions_m = *allowed;
    }
    return true;
}

bool assign_targets(const problem& task, solver_state& state, std::size_t array)
{
    const movable_array& moving = task.arrays[array];
    const auto order =
        reachable_order(moving.alone, moving.rules, state[array].positions_m);
    if (!order || *order == identity_order(state[array].positions_m))
        return order.has_value();
    solver_state assigned = state;
    reorder(task, assigned, array, *order);
    if (task.transceiver.tells_subarrays_apart()) {
        // Without the subarrays' errors, which would stay with their numbers.
        const problem error_free =
            task.with_drops({ { task.scenario.users, task.scenario } });
        if (const double before = error_free.value(state);
            error_free.value(assigned) < before - min_true_loss * std::abs(before) &&
            can_reach(moving.alone, state[array].positions_m))
            return true;
    }
    state = std::move(assigned);
    return true;
}

void keep_if_better_and_reachable(const problem& task,
                                  solver_state& best,
                                  solver_state trial,
                                  double value)
{
    if (!beats(value, best))
        return;
    bool reordered = false;
    for (std::size_t a = 0; a < trial.size(); ++a) {
        const movable_array& array = task.arrays[a];
        const layout before_m = trial[a].positions_m;
        if (array.moves && (wires_touch(array.alone, trial[a]) ||
                            (has_stages(array.alone) && !assign_targets(task, trial, a))))
            return;
        reordered |= trial[a].positions_m != before_m;
    }
    keep_if_better(best,
                   trial,
                   reordered && task.transceiver.tells_subarrays_apart()
                       ? task.value(trial)
                       : value);
}

void reorder(const problem& task,
             solver_state& state,
             std::size_t array,
             const std::vector<int>& order)
{
    pose& at = state[array];
    at.positions_m = reordered(at.positions_m, order);
    if (task.arrays[array].turns)
        at.orientations_rad =
            orientations(at.orientations_rad(order, Eigen::indexing::all));
    // A user's precoder is for its antennas in their order.
    if (array > 0 && !state.beam_parameters.empty() &&
        order != identity_order(at.positions_m))
        state.beam_parameters = task.state_at(state).beam_parameters;
    if (array > 0 || !task.transceiver.has_phases())
        return;
    for (real_vector& parameters : state.beam_parameters) {
        auto phases_rad = parameters.head(task.transceiver.feed()->phase_count());
        const real_matrix by_subarray = phases_rad.reshaped<Eigen::RowMajor>(
            order.size(), phases_rad.size() / order.size());
        phases_rad = real_matrix(by_subarray(order, Eigen::indexing::all))
                         .reshaped<Eigen::RowMajor>();
    }
}

} // namespace gr::movant
