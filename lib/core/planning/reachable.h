// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/placement/placement_rules.h"

namespace gr::movant {

//! Whether the scenario describes stages, or leaves them so little room that a way must
//! be sought. If not, any allowed layout counts as reachable.
bool has_stages(const scenario& scenario);

//! The rules for drawing layouts, which also keep subarrays of several elements apart.
placement_rules drawing_rules(const scenario& scenario);

inline double farthest_move_m(const layout& from_m, const layout& to_m)
{
    return (to_m - from_m).rowwise().norm().maxCoeff();
}

//! A layout that the scenario allows, for stages that stand at \p standing_m: that one,
//! or the nearest if they are out of reach or too close, as after homing.
std::optional<layout> allowed_start(scenario scenario, const layout& standing_m);

//! Whether the stages' own planner finds a way.
bool can_go(const placement_rules& rules, const layout& from_m, const layout& to_m);

//! The same from the scenario's positions, if it describes stages.
bool can_reach(const scenario& scenario, const layout& targets_m);

//! Which of \p targets_m each subarray takes within \p rules, so that the stages can get
//! there: for the least travel if they can, else as given. Nothing if neither will do.
std::optional<std::vector<int>> reachable_order(const scenario& scenario,
                                                const placement_rules& rules,
                                                const layout& targets_m);

//! A random layout to which the stages can get from the scenario's positions.
std::optional<layout> random_reachable_layout(const scenario& scenario,
                                              random_source& random);

} // namespace gr::movant
