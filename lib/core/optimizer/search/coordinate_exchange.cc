// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/coordinate_exchange.h"
#include "core/placement/assignment.h"

namespace gr::movant {

std::vector<int> exchange_options::jumping(const occupancy& occupied) const
{
    return subarrays.empty() ? identity_order(occupied.positions_m()) : subarrays;
}

void exchange_by_trial(const jump_values& values_of,
                       Eigen::Index points,
                       occupancy& occupied,
                       const exchange_options& options)
{
    const std::vector<int> jumping = options.jumping(occupied);
    const std::size_t subarrays = jumping.size();
    const real_vector equal_scores = real_vector::Zero(points);
    double best = values_of(0, { occupied.chosen[0] })[0];
    // Once the others have all stayed, the one that moved last has nothing new to try.
    for (std::size_t turn = 0, settled = 0;
         turn < options.sweeps * subarrays && settled < subarrays;
         ++turn, ++settled) {
        const std::size_t m = jumping[turn % subarrays];
        const std::vector<int> free = occupied.best_free(m, equal_scores, points);
        const real_vector values = values_of(m, free);
        for (std::size_t i = 0; i < free.size(); ++i) {
            if (values[i] > best) {
                best = values[i];
                occupied.chosen[m] = free[i];
                settled = 0;
            }
        }
    }
}

void coordinate_exchange(const transceiver& transceiver,
                         std::vector<candidate_drop>& drops,
                         occupancy& occupied,
                         const exchange_options& options)
{
    if (transceiver.is_fed())
        return exchange_fed(transceiver, drops, occupied, options);
    const auto mean_values = [&](std::size_t m, const std::vector<int>& points) {
        const int elements = options.elements;
        real_vector total = real_vector::Zero(points.size());
        for (const candidate_drop& drop : drops) {
            complex_matrix channel =
                chosen_columns(drop.channel, occupied.chosen, elements);
            layout positions_m = reordered(drop.points_m, occupied.chosen);
            const auto jump = [&](Eigen::Index i) {
                options.poll();
                channel.middleCols(m * elements, elements) =
                    drop.channel.middleCols(points[i] * elements, elements);
                positions_m.row(m) = drop.points_m.row(points[i]);
                return trial_layout{ channel, positions_m };
            };
            total += transceiver.smooth_values(points.size(), jump, drop.parameters);
        }
        return real_vector(total / drops.size());
    };
    if (!transceiver.offers_trace())
        return exchange_by_trial(
            mean_values, drops[0].points_m.rows(), occupied, options);
    for (candidate_drop& drop : drops)
        drop.channel = drop.trace.scaled(std::move(drop.channel));
    exchange_digital(drops, occupied, options);
}

complex_matrix chosen_columns(const complex_matrix& channel,
                              const std::vector<int>& points,
                              int elements)
{
    complex_matrix columns(channel.rows(), points.size() * elements);
    for (std::size_t m = 0; m < points.size(); ++m)
        columns.middleCols(m * elements, elements) =
            channel.middleCols(points[m] * elements, elements);
    return columns;
}

} // namespace gr::movant
