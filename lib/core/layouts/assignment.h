// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/placement_rules.h"

namespace gr::movant {

//! For each row, the column that gives the least total cost: the Hungarian method.
std::vector<int> cheapest_assignment(const real_matrix& cost);

//! For each subarray, which of the allowed \p targets_m it takes for the least total
//! travel.
std::vector<int> least_travel_order(const placement_rules& rules,
                                    const layout& from_m,
                                    const layout& targets_m);

inline layout reordered(const layout& positions_m, const std::vector<int>& order)
{
    return positions_m(order, Eigen::indexing::all);
}

} // namespace gr::movant
