// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/exchange.h"

namespace gr::movant {

void exchange_by_trial(const value_of_points& value_of,
                       int points,
                       occupancy& board,
                       const exchange_limits& limits)
{
    const std::size_t subarrays = board.chosen.size();
    const real_vector alike = real_vector::Zero(points);
    double best = value_of(board.chosen);
    // Once the others have all stayed, the one that moved last has nothing new to try.
    for (std::size_t turn = 0, settled = 0;
         turn < limits.sweeps * subarrays && settled < subarrays;
         ++turn, ++settled) {
        const std::size_t m = turn % subarrays;
        std::vector<int> trial = board.chosen;
        for (int point : board.best_free(m, alike, points)) {
            limits.poll();
            trial[m] = point;
            if (const double value = value_of(trial); value > best) {
                best = value;
                board.chosen = trial;
                settled = 0;
            }
        }
    }
}

} // namespace gr::movant
