// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/assignment.h"
#include "core/base/interruption.h"

#include <limits>
#include <numeric>

namespace gr::movant {

std::vector<int> cheapest_assignment(const real_matrix& cost)
{
    const int size = cost.rows(), root = size;
    const double infinite = std::numeric_limits<double>::infinity();
    std::vector<double> price(size, 0);
    std::vector<int> owner(size + 1, -1), open(size);
    for (int row = 0; row < size; ++row) {
        // Dijkstra's shortest path from this row to a free column, by reduced costs.
        std::vector<double> distance(size + 1, infinite);
        std::vector<int> parent(size + 1, root);
        std::iota(open.begin(), open.end(), 0);
        int column = root, open_count = size;
        owner[root] = row;
        while (owner[column] >= 0) {
            allow_interruption(open_count);
            const double* costs = &cost(owner[column], 0);
            const double so_far =
                column == root ? 0 : distance[column] - (costs[column] - price[column]);
            int nearest = 0;
            double min_distance = infinite;
            for (int i = 0; i < open_count; ++i) {
                const int c = open[i];
                if (const double via = so_far + costs[c] - price[c]; via < distance[c]) {
                    distance[c] = via;
                    parent[c] = column;
                }
                if (distance[c] < min_distance) {
                    min_distance = distance[c];
                    nearest = i;
                }
            }
            column = open[nearest];
            std::swap(open[nearest], open[--open_count]);
        }
        for (int i = open_count; i < size; ++i)
            price[open[i]] += distance[open[i]] - distance[column];
        for (; column != root; column = parent[column])
            owner[column] = owner[parent[column]];
    }
    std::vector<int> columns(size);
    for (int c = 0; c < size; ++c)
        columns[owner[c]] = c;
    return columns;
}

namespace {

std::vector<int>
untangled(const placement_rules& rules, const layout& targets_m, std::vector<int> order)
{
    const subarray_order& sides = rules.order();
    const int count = order.size();
    bool swapped = !sides.empty();
    for (int pass = 0; pass < count && std::exchange(swapped, false); ++pass) {
        for (int a = 0; a < count; ++a) {
            allow_interruption(count);
            for (int b = a + 1; b < count; ++b) {
                const place a_m = targets_m.row(order[a]), b_m = targets_m.row(order[b]);
                if (!sides.allows(a, b, a_m - b_m) && sides.allows(a, b, b_m - a_m) &&
                    rules.are_interchangeable(a, b) && rules.reaches(a, b_m) &&
                    rules.reaches(b, a_m)) {
                    std::swap(order[a], order[b]);
                    swapped = true;
                }
            }
        }
    }
    return order;
}

std::vector<int> nearest_targets(const placement_rules& rules,
                                 const layout& from_m,
                                 const layout& targets_m)
{
    const Eigen::Index count = from_m.rows();
    const double span_m = std::max(from_m.maxCoeff(), targets_m.maxCoeff()) -
                          std::min(from_m.minCoeff(), targets_m.minCoeff()) + 1e-12;
    real_matrix cost(count, count);
    for (Eigen::Index m = 0; m < count; ++m) {
        for (Eigen::Index t = 0; t < count; ++t) {
            // The square breaks ties on a shared rail, in favour of keeping the order.
            const double distance = (from_m.row(m) - targets_m.row(t)).norm() / span_m;
            cost(m, t) = m == t || (rules.are_interchangeable(m, t) &&
                                    rules.reaches(m, targets_m.row(t)))
                             ? distance + 1e-6 * distance * distance
                             : 4.0 * count;
        }
    }
    return cheapest_assignment(cost);
}

} // namespace

std::vector<int> untangling_order(const placement_rules& rules, const layout& targets_m)
{
    return untangled(rules, targets_m, identity_order(targets_m));
}

std::vector<int> least_travel_order(const placement_rules& given,
                                    const layout& from_m,
                                    const layout& targets_m)
{
    placement_rules rules = given;
    rules.start_from(from_m);
    const std::vector<int> order =
        untangled(rules, targets_m, nearest_targets(rules, from_m, targets_m));
    return rules.order().allows(reordered(targets_m, order))
               ? order
               : untangling_order(rules, targets_m);
}

} // namespace gr::movant
