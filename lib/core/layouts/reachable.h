// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/placement_rules.h"

namespace gr::movant {

//! Whether the scenario describes stages. If not, any allowed layout counts as reachable.
inline bool has_stages(const scenario& scenario)
{
    return !scenario.array.travel_m.empty() ||
           scenario.array.mechanics != mechanics::unstated;
}

//! Whether the stages' own planner finds a way from the scenario's positions.
bool can_reach(const scenario& scenario, const layout& targets_m);

//! Which of \p targets_m each subarray takes within \p rules, so that the stages can get
//! there: for the least travel if they can, else its own. Nothing if neither will do.
std::optional<std::vector<int>> reachable_order(const scenario& scenario,
                                                const placement_rules& rules,
                                                const layout& targets_m);

} // namespace gr::movant
