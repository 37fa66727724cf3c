// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/layouts/move_planner.h"

namespace gr::movant {

constexpr double planning_slack_m = 1e-9;

double distance_to_segment(const place& point_m, const place& from_m, const place& to_m);

//! The least distance between any points of two subarrays' legs. Between gantries it is
//! along their axis, and negative where they are out of order.
double gap_m(const placement_rules& rules, const leg& a, const leg& b);

//! Moves one subarray at a time round the others, which stand still.
class shunting_yard
{
public:
    //! It counts down \p checks_left for each check of a leg against a subarray, and
    //! finds no more detours once they are spent.
    shunting_yard(const placement_rules& rules, layout from_m, double& checks_left)
        : now_m(std::move(from_m)), d_rules(rules), d_checks_left(checks_left)
    {
    }

    //! False, with nothing moved, if there is no way.
    bool move(int subarray, const place& goal_m);

    bool is_spent() const { return d_checks_left <= 0; }

    layout now_m;
    std::vector<leg> legs;

private:
    //! One that is \p leaving may be too close to another, if it gets no closer.
    bool is_clear(int subarray, const place& from_m, const place& to_m, bool leaving);

    //! The corners of a ring round each other subarray, where they are in reach.
    std::vector<place> corners(int subarray);

    //! A* over those corners. Empty if there is no way.
    std::vector<place> route_to(int subarray, const place& goal_m);

    const placement_rules& d_rules;
    double& d_checks_left;
};

} // namespace gr::movant
