// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/layouts/scan_layouts.h"
#include "core/base/check.h"
#include "core/layouts/assignment.h"
#include "core/layouts/layouts.h"
#include "core/layouts/move_planner.h"
#include "core/scene/validation.h"

namespace gr::movant {

layout next_scan_layout(const scenario& given,
                        const layout& from_m,
                        int anchor,
                        std::uint64_t seed)
{
    const scenario scenario = completed(given);
    check_positions(from_m, scenario.array.subarrays);
    require_within("anchor", anchor, 0, scenario.array.subarrays - 1);
    placement_rules rules(scenario);
    rules.confine(anchor, from_m.row(anchor), 0);
    random_source random(seed, purpose::layouts);
    for (int attempt = 0; attempt < 300; ++attempt) {
        try {
            if (const auto drawn = random_layout(rules, random)) {
                layout targets_m =
                    reordered(*drawn, least_travel_order(rules, from_m, *drawn));
                plan_moves(rules, from_m, targets_m);
                return targets_m;
            }
        } catch (const bad_value&) { // out of reach from here; draw another
        }
    }
    throw bad_value("array", "the stages have too little room to scan");
}

} // namespace gr::movant
