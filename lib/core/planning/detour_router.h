// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/planning/move_planner.h"

namespace gr::movant {

constexpr double planning_slack_m = 1e-9;

//! The least distance between any points of two subarrays' legs. Between gantries it is
//! along their axis, and negative where they are out of order.
double gap_m(const placement_rules& rules, const leg& a, const leg& b);

//! The least room that their outlines have to spare, anywhere on those legs.
double clearance_m(const placement_rules& rules, const leg& a, const leg& b);

//! Moves one subarray at a time round the others, which stand still.
class detour_router
{
public:
    //! It counts down \p checks_left for each check of a leg against a subarray, and
    //! finds no more detours once they are spent.
    detour_router(const placement_rules& rules,
                  layout from_m,
                  const layout& targets_m,
                  double& checks_left)
        : now_m(std::move(from_m)),
          d_rules(rules),
          d_targets_m(targets_m),
          d_checks_left(checks_left)
    {
    }

    //! False, with nothing moved, if there is no route.
    bool move(int subarray, const place& goal_m);

    bool is_spent() const { return d_checks_left <= 0; }

    layout now_m;
    std::vector<leg> legs;

private:
    //! One that is \p leaving may be too close to another, if it gets no closer.
    bool is_clear(int subarray, const place& from_m, const place& to_m, bool leaving);
    bool outlines_clear(const leg& move, int other, bool leaving) const;

    //! The corners of a ring round each other subarray, where they are in reach.
    std::vector<place> corners(int subarray);

    //! A* over those corners. Empty if there is no route.
    std::vector<place> route_to(int subarray, const place& goal_m);

    const placement_rules& d_rules;
    const layout& d_targets_m;
    double& d_checks_left;
};

} // namespace gr::movant
