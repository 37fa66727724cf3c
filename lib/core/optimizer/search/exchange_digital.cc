// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/progress.h"
#include "core/optimizer/search/coordinate_exchange.h"
#include "core/optimizer/search/gram_inverse.h"

#include <utility>

namespace gr::movant {
namespace {

// How many of the best-scored points get their exact trace reduction. For single elements
// the scores are exact but for their single precision; for subarrays they are estimates.
constexpr int checked_single_points = 2, checked_subarray_points = 24;
constexpr double score_rounding = 0.9999;

} // namespace

void exchange_digital(const std::vector<candidate_drop>& drops,
                      occupancy& occupied,
                      const exchange_options& options)
{
    std::vector<gram_inverse> inverses;
    inverses.reserve(drops.size());
    for (const candidate_drop& drop : drops)
        inverses.emplace_back(drop.channel, drop.trace.ridges, options.elements);
    const auto columns = [&](std::size_t q, int point) {
        return drops[q].channel.middleCols(point * options.elements, options.elements);
    };
    const auto trace_reduction = [&](int point) {
        double total = 0;
        for (std::size_t q = 0; q < inverses.size(); ++q)
            total += inverses[q].trace_reduction(columns(q, point));
        return total;
    };

    bool moved = true;
    progress_mark sweep_mark("sweep");
    for (int sweep = 0; sweep < options.sweeps && std::exchange(moved, false); ++sweep) {
        sweep_mark.next();
        for (std::size_t q = 0; q < inverses.size(); ++q)
            inverses[q].restart(
                chosen_columns(drops[q].channel, occupied.chosen, options.elements));
        progress_mark subarray_mark("subarray", occupied.chosen.size());
        for (std::size_t m = 0; m < occupied.chosen.size(); ++m) {
            subarray_mark.next();
            options.poll();
            const int current = occupied.chosen[m];
            int best = current;
            real_vector scores = real_vector::Zero(drops[0].points_m.rows());
            for (std::size_t q = 0; q < inverses.size(); ++q) {
                inverses[q].update(columns(q, best), -1);
                inverses[q].add_estimates(scores);
            }

            double best_reduction = trace_reduction(best) * (1 + 1e-12);
            for (int point :
                 options.elements == 1
                     ? occupied.best_free(m,
                                          scores,
                                          checked_single_points,
                                          score_rounding * scores[current])
                     : occupied.best_free(m, scores, checked_subarray_points)) {
                if (const double reduction = trace_reduction(point);
                    reduction > best_reduction) {
                    best_reduction = reduction;
                    best = point;
                    moved = true;
                }
            }
            occupied.chosen[m] = best;
            for (std::size_t q = 0; q < inverses.size(); ++q)
                if (best != current || !inverses[q].undo_removal())
                    inverses[q].update(columns(q, best), 1);
        }
    }
}

} // namespace gr::movant
