// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/progress.h"
#include "core/optimizer/search/exchange.h"
#include "core/optimizer/search/information.h"

#include <utility>

namespace gr::movant {
namespace {

// How many of the best-scored points get their exact worth. For single elements the
// scores are exact but for their single precision; for subarrays they are only estimates.
constexpr int checked_single_points = 2, checked_subarray_points = 24;
constexpr double score_rounding = 0.9999;

} // namespace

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

void exchange_digital(const std::vector<scratch_matrix>& channels,
                      const std::vector<real_vector>& ridges,
                      occupancy& board,
                      const exchange_limits& limits)
{
    std::vector<information> drops;
    drops.reserve(channels.size());
    for (std::size_t q = 0; q < channels.size(); ++q)
        drops.emplace_back(channels[q], ridges[q], limits.elements);
    const auto columns = [&](std::size_t q, int point) {
        return channels[q].middleCols(point * limits.elements, limits.elements);
    };
    const auto worth = [&](int point) {
        double total = 0;
        for (std::size_t q = 0; q < drops.size(); ++q)
            total += drops[q].worth(columns(q, point));
        return total;
    };

    bool moved = true;
    progress_mark sweep_mark("sweep");
    for (int sweep = 0; sweep < limits.sweeps && std::exchange(moved, false); ++sweep) {
        sweep_mark.next();
        for (std::size_t q = 0; q < drops.size(); ++q)
            drops[q].restart(chosen_columns(channels[q], board.chosen, limits.elements));
        progress_mark subarray_mark("subarray", board.chosen.size());
        for (std::size_t m = 0; m < board.chosen.size(); ++m) {
            subarray_mark.next();
            limits.poll();
            const int home = board.chosen[m];
            int best = home;
            real_vector scores = real_vector::Zero(channels[0].cols() / limits.elements);
            for (std::size_t q = 0; q < drops.size(); ++q) {
                drops[q].update(columns(q, best), -1);
                drops[q].add_estimates(scores);
            }

            double best_worth = worth(best) * (1 + 1e-12);
            for (int point : limits.elements == 1
                                 ? board.best_free(m,
                                                   scores,
                                                   checked_single_points,
                                                   score_rounding * scores[home])
                                 : board.best_free(m, scores, checked_subarray_points)) {
                if (const double offered = worth(point); offered > best_worth) {
                    best_worth = offered;
                    best = point;
                    moved = true;
                }
            }
            board.chosen[m] = best;
            for (std::size_t q = 0; q < drops.size(); ++q)
                if (best != home || !drops[q].undo_removal())
                    drops[q].update(columns(q, best), 1);
        }
    }
}

} // namespace gr::movant
