// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/coordinate_exchange.h"
#include "core/placement/assignment.h"

namespace gr::movant {

std::vector<int> exchange_options::jumping(const occupancy& occupied) const
{
    return subarrays.empty() ? identity_order(occupied.positions_m()) : subarrays;
}

void exchange_by_trial(const std::function<double(const std::vector<int>&)>& value_of,
                       Eigen::Index points,
                       occupancy& occupied,
                       const exchange_options& options)
{
    const std::vector<int> jumping = options.jumping(occupied);
    const std::size_t subarrays = jumping.size();
    const real_vector equal_scores = real_vector::Zero(points);
    double best = value_of(occupied.chosen);
    // Once the others have all stayed, the one that moved last has nothing new to try.
    for (std::size_t turn = 0, settled = 0;
         turn < options.sweeps * subarrays && settled < subarrays;
         ++turn, ++settled) {
        const std::size_t m = jumping[turn % subarrays];
        std::vector<int> trial = occupied.chosen;
        for (int point : occupied.best_free(m, equal_scores, equal_scores.size())) {
            trial[m] = point;
            if (const double value = value_of(trial); value > best) {
                best = value;
                occupied.chosen = trial;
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
    const auto mean_value = [&](const std::vector<int>& points) {
        options.poll();
        double total = 0;
        for (const candidate_drop& drop : drops)
            total += transceiver.smooth_value(
                chosen_columns(drop.channel, points, options.elements),
                reordered(drop.points_m, points),
                drop.parameters,
                nullptr);
        return total / drops.size();
    };
    if (!transceiver.offers_trace())
        return exchange_by_trial(mean_value, drops[0].points_m.rows(), occupied, options);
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
