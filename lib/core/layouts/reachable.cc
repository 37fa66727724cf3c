// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/layouts/reachable.h"
#include "core/base/check.h"
#include "core/layouts/assignment.h"
#include "core/layouts/move_planner.h"

namespace gr::movant {
namespace {

// Among dozens of crowded subarrays the planner may search for minutes before it gives
// up. A layout that takes it more than some tenths of a second counts as out of reach.
constexpr double most_checks = 1e8;

} // namespace

std::optional<layout> allowed_start(scenario scenario, const layout& standing_m)
{
    scenario.array.positions_m = standing_m;
    const placement_rules rules(scenario);
    if (!rules.has_ports() && rules.clamped(standing_m) == standing_m &&
        rules.spaced(standing_m))
        return standing_m;
    return rules.nearest_allowed(standing_m);
}

bool can_go(const placement_rules& rules, const layout& from_m, const layout& to_m)
{
    // The planner takes long to give up, so the order is asked first.
    if (!rules.order().allows(to_m))
        return false;
    try {
        plan_moves_within(most_checks, rules, from_m, to_m);
        return true;
    } catch (const bad_value&) {
        return false;
    }
}

bool can_reach(const scenario& scenario, const layout& targets_m)
{
    return !has_stages(scenario) ||
           can_go(placement_rules(scenario), scenario.array.positions_m, targets_m);
}

std::optional<std::vector<int>> reachable_order(const scenario& scenario,
                                                const placement_rules& rules,
                                                const layout& targets_m)
{
    const std::vector<int> shortest =
        least_travel_order(rules, scenario.array.positions_m, targets_m);
    if (can_reach(scenario, reordered(targets_m, shortest)))
        return shortest;
    const std::vector<int> own = untangling_order(rules, targets_m);
    if (own != shortest && can_reach(scenario, reordered(targets_m, own)))
        return own;
    return std::nullopt;
}

} // namespace gr::movant
