// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/relocate.h"
#include "core/beamforming/analog.h"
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
        drops[q].channel = task.candidate_channel(
            task.drops[q], points_m, trial.orientations_rad, point_subarrays);
        drops[q].points_m = task.drops[q].true_positions(points_m);
        if (task.transceiver.offers_trace())
            drops[q].trace = task.trace_at(q, trial);
    }
    return drops;
}

} // namespace

void relocate(const problem& task,
              solver_state& trial,
              const layout& candidates_m,
              int sweeps,
              random_source* restart)
{
    const layout points_m = stacked(trial.positions_m, candidates_m);
    // Each point has the antenna and the angles of one subarray. Empty for plain ones.
    const std::vector<int> point_subarrays =
        task.scenario.array.antenna.empty() ? std::vector<int>()
                                            : round_robin_owners(task.rules, points_m);
    occupancy occupied(
        task.rules, points_m, identity_order(trial.positions_m), point_subarrays);
    std::vector<candidate_drop> drops = drops_at(task, trial, points_m, point_subarrays);

    exchange_options options;
    options.elements = task.offsets_m.rows();
    options.sweeps = sweeps;
    options.phase_bits = task.options.phase_bits;
    options.poll = [&task] { task.poll(); };

    const bool analog = task.transceiver.has_phases();
    real_vector no_phases;
    real_vector& phases_rad = analog ? trial.beam_parameters[0] : no_phases;
    if (analog && restart) {
        const complex_matrix& channel = drops[0].channel;
        const complex_vector field = strong_column(channel, *restart);
        phases_rad =
            quantized(align_with_field(channel, field, occupied, options.elements),
                      options.phase_bits);
    }

    const auto take_chosen_points = [&] {
        trial.positions_m = occupied.positions_m();
        const orientations before_rad = trial.orientations_rad;
        for (std::size_t m = 0; task.turns() && m < occupied.chosen.size(); ++m)
            trial.orientations_rad.row(m) =
                before_rad.row(point_subarrays[occupied.chosen[m]]);
    };
    try {
        coordinate_exchange(
            task.transceiver, std::move(drops), phases_rad, occupied, options);
    } catch (const solve_interrupted&) {
        take_chosen_points();
        throw;
    }
    take_chosen_points();
    reorder(task, trial, untangling_order(task.rules, trial.positions_m));
}

} // namespace gr::movant
