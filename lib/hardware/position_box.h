// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/placement/placement_rules.h"

namespace gr::movant::hardware {

//! A rectangle that bounds where a subarray is, or where it will pass, in array metres.
struct position_box {
    static position_box at(const place& position_m) { return { position_m, position_m }; }
    static position_box reach(const placement_rules& rules, int subarray)
    {
        return { rules.lowest().row(subarray), rules.highest().row(subarray) };
    }

    position_box joined(const position_box& other) const
    {
        return { lowest_m.cwiseMin(other.lowest_m), highest_m.cwiseMax(other.highest_m) };
    }

    bool is_point() const { return lowest_m == highest_m; }

    place lowest_m;
    place highest_m;
};

//! Whether two subarrays keep the rules, and their outlines apart, wherever they are in
//! their boxes.
bool keep_clear(const placement_rules& rules,
                int one,
                const position_box& one_box,
                int other,
                const position_box& other_box,
                double slack_m);

//! Two subarrays whose frames may cross, though the scenario says nothing of mechanics.
std::optional<std::pair<int, int>> unstated_crossing(const scenario& scenario);

} // namespace gr::movant::hardware
