// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/placement/placement_rules.h"

namespace gr::movant::hardware {

//! A box somewhere in which a subarray is, or through which it will pass.
struct track {
    static track at(const place& spot_m) { return { spot_m, spot_m }; }
    static track reach(const placement_rules& rules, int subarray)
    {
        return { rules.lowest().row(subarray), rules.highest().row(subarray) };
    }

    track joined(const track& other) const
    {
        return { lowest_m.cwiseMin(other.lowest_m), highest_m.cwiseMax(other.highest_m) };
    }

    bool is_point() const { return lowest_m == highest_m; }

    place lowest_m;
    place highest_m;
};

//! Whether two subarrays keep the rules, and their outlines apart, wherever they are on
//! their tracks.
bool keep_clear(const placement_rules& rules,
                int one,
                const track& ones,
                int other,
                const track& others,
                double slack_m);

//! Two subarrays whose frames may cross, though the scenario says nothing of mechanics.
std::optional<std::pair<int, int>> unstated_crossing(const scenario& scenario);

} // namespace gr::movant::hardware
