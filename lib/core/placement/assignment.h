// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/placement/placement_rules.h"

#include <numeric>

namespace gr::movant {

//! For each row, the column that gives the least total cost: the Hungarian method.
std::vector<int> cheapest_assignment(const real_matrix& cost);

//! For each subarray, which of \p targets_m it takes once those that are in the wrong
//! order, and reach each other's, have swapped.
std::vector<int> untangling_order(const placement_rules& rules, const layout& targets_m);

//! For each subarray, which of the allowed \p targets_m it takes for the least total
//! travel, unless some would then have to pass where they cannot.
std::vector<int> least_travel_order(const placement_rules& rules,
                                    const layout& from_m,
                                    const layout& targets_m);

inline std::vector<int> identity_order(const layout& targets_m)
{
    std::vector<int> order(targets_m.rows());
    std::iota(order.begin(), order.end(), 0);
    return order;
}

inline layout reordered(const layout& positions_m, const std::vector<int>& order)
{
    return positions_m(order, Eigen::indexing::all);
}

} // namespace gr::movant
