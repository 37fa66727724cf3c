// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/relocate.h"
#include "core/beamforming/analog.h"
#include "core/optimizer/problem/allowed_states.h"
#include "core/optimizer/search/coordinate_exchange.h"
#include "core/placement/assignment.h"

namespace gr::movant {
namespace {

// More drawn columns give a stronger pattern to follow, but less variety between rounds.
constexpr int drawn_columns = 20;

//! The best of a few columns, as a pattern of phases for all subarrays to follow.
complex_vector strong_column(const complex_matrix& channel, random_source& random)
{
    complex_vector best = channel.col(0);
    for (int i = 0; i < drawn_columns; ++i)
        if (const complex_vector drawn = channel.col(random.bits() % channel.cols());
            i == 0 || equalized_gain(drawn) > equalized_gain(best))
            best = drawn;
    return best;
}

std::vector<candidate_drop> drops_at(const problem& task,
                                     const solver_state& trial,
                                     const layout& points_m,
                                     const std::vector<int>& point_subarrays)
{
    std::vector<candidate_drop> drops(task.drops.size());
    for (std::size_t q = 0; q < drops.size(); ++q) {
        std::optional<drawn_drop> moved;
        if (!trial.users.empty())
            moved = task.drops[q].for_users_at(trial);
        drops[q].channel = task.candidate_channel(moved ? *moved : task.drops[q],
                                                  points_m,
                                                  trial.orientations_rad,
                                                  point_subarrays);
        drops[q].points_m = task.drops[q].true_positions(points_m);
        if (task.transceiver.offers_trace())
            drops[q].trace = task.trace_at(q, trial);
        else if (!trial.beam_parameters.empty())
            drops[q].parameters = trial.beam_parameters[q];
    }
    return drops;
}

} // namespace

std::vector<int> point_owners(const movable_array& array, const layout& points_m)
{
    return array.alone.array.antenna.empty() ? std::vector<int>()
                                             : round_robin_owners(array.rules, points_m);
}

void take_chosen_points(const problem& task,
                        solver_state& trial,
                        std::size_t array,
                        const occupancy& occupied,
                        const std::vector<int>& owners)
{
    pose& at = trial[array];
    at.positions_m = occupied.positions_m();
    const orientations before_rad = at.orientations_rad;
    for (std::size_t m = 0; task.arrays[array].turns && m < occupied.chosen.size(); ++m)
        at.orientations_rad.row(m) = before_rad.row(owners[occupied.chosen[m]]);
    reorder(
        task, trial, array, untangling_order(task.arrays[array].rules, at.positions_m));
}

void relocate(const problem& task,
              solver_state& trial,
              const layout& candidates_m,
              int sweeps,
              random_source* restart,
              const std::vector<int>& subarrays)
{
    const layout points_m = stacked(trial.positions_m, candidates_m);
    const std::vector<int> point_subarrays = point_owners(task.base(), points_m);
    occupancy occupied(
        task.base().rules, points_m, identity_order(trial.positions_m), point_subarrays);
    std::vector<candidate_drop> drops = drops_at(task, trial, points_m, point_subarrays);

    const exchange_options options{ static_cast<int>(task.base().offsets_m.rows()),
                                    sweeps,
                                    [&task] { task.poll(); },
                                    subarrays };
    if (restart && task.transceiver.is_analog()) {
        const complex_matrix& channel = drops[0].channel;
        const complex_vector field = strong_column(channel, *restart);
        drops[0].parameters =
            quantized(align_with_field(channel, field, occupied, options.elements),
                      task.options.phase_bits);
    }

    const auto take_moves = [&] {
        for (std::size_t q = 0; task.transceiver.has_phases() && q < drops.size(); ++q)
            trial.beam_parameters[q] = drops[q].parameters;
        take_chosen_points(task, trial, 0, occupied, point_subarrays);
    };
    try {
        coordinate_exchange(task.transceiver, drops, occupied, options);
    } catch (const solve_interrupted&) {
        take_moves();
        throw;
    }
    take_moves();
}

} // namespace gr::movant
