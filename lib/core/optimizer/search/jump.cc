// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/jump.h"
#include "core/beamforming/analog.h"
#include "core/placement/assignment.h"

namespace gr::movant {
namespace {

using structure = objective_function::structure;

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

} // namespace

jump::jump(const problem& task, const pose& standing, const layout& offered_m, int sweeps)
    : d_task(task),
      d_points_m(stacked(standing.positions_m, offered_m)),
      d_made_for(task.scenario.array.antenna.empty()
                     ? std::vector<int>()
                     : dealt_in_turn(task.rules, d_points_m)),
      d_turned_rad(standing.orientations_rad),
      d_limits{ static_cast<int>(task.offsets_m.rows()),
                sweeps,
                [&task] { task.poll(); } },
      d_board(task.rules, d_points_m, each_its_own(standing.positions_m), d_made_for)
{
    for (std::size_t q = 0; q < task.drops.size(); ++q) {
        d_channels.push_back(
            task.offered_channel(task.drops[q], d_points_m, d_turned_rad, d_made_for));
        d_true_points_m.push_back(task.drops[q].true_positions(d_points_m));
    }
}

void jump::gather(solver_state& trial, random_source& random)
{
    const complex_matrix& channel = d_channels[0];
    trial.settings = { quantized(
        gather_analog(
            channel, strong_column(channel, random), d_board, d_limits.elements),
        d_task.options.phase_bits) };
}

void jump::improve(solver_state& trial)
{
    try {
        exchange(trial);
    } catch (const solve_interrupted&) {
        land(trial);
        throw;
    }
    land(trial);
    reorder(d_task, trial, untangling_order(d_task.rules, trial.positions_m));
}

void jump::land(solver_state& trial) const
{
    trial.positions_m = d_board.positions_m();
    for (std::size_t m = 0; d_task.turns() && m < d_board.chosen.size(); ++m)
        trial.orientations_rad.row(m) = d_turned_rad.row(d_made_for[d_board.chosen[m]]);
}

void jump::exchange(solver_state& trial)
{
    switch (d_task.goal->kind()) {
    case structure::beam:
        return exchange_analog(d_channels[0],
                               d_task.options.phase_bits,
                               trial.settings[0],
                               d_board,
                               d_limits);
    case structure::opaque:
        return exchange_by_trial(
            [this](const std::vector<int>& points) { return mean_value(points); },
            d_points_m.rows(),
            d_board,
            d_limits);
    case structure::trace:
        std::vector<real_vector> ridges;
        for (std::size_t q = 0; q < d_channels.size(); ++q) {
            const trace_form form = d_task.trace_at(q, trial);
            d_channels[q] = form.scaled(std::move(d_channels[q]));
            ridges.push_back(form.ridges);
        }
        return exchange_digital(d_channels, ridges, d_board, d_limits);
    }
}

double jump::mean_value(const std::vector<int>& points) const
{
    double total = 0;
    for (std::size_t q = 0; q < d_channels.size(); ++q)
        total +=
            d_task.goal->value({ chosen_columns(d_channels[q], points, d_limits.elements),
                                 reordered(d_true_points_m[q], points) });
    return total / d_channels.size();
}

} // namespace gr::movant
