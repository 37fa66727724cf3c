// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/planning/reachable.h"
#include "core/base/check.h"
#include "core/placement/assignment.h"
#include "core/placement/random_layout.h"
#include "core/planning/move_planner.h"

namespace gr::movant {
namespace {

// Among dozens of crowded subarrays the planner may search for minutes before it gives
// up. A layout that takes it more than some tenths of a second counts as out of reach.
constexpr double max_checks = 1e8;

constexpr int max_draws = 50;

// Where no stages are named, a route is in doubt only in a crowded region. Larger arrays
// are left alone, since the planner's misses would then cost them gain.
constexpr double crowded_fill = 0.02;
constexpr int max_unstated_subarrays = 16;

} // namespace

bool has_stages(const scenario& scenario)
{
    const antenna_array& array = scenario.array;
    if (!array.travel_m.empty() || array.mechanics != mechanics::unstated ||
        is_single_file(array))
        return true;
    if (array.ports || array.subarrays == 1 || array.subarrays > max_unstated_subarrays)
        return false;
    const double spacing_m = array.min_spacing_m.value(),
                 side_m = std::max(spacing_m, outlines(scenario).reach_m());
    const double fill = array.subarrays * side_m * side_m /
                        ((array.region_m[0] + side_m) * (array.region_m[1] + side_m));
    return fill > crowded_fill || side_m > spacing_m + rounding_slack_m;
}

placement_rules drawing_rules(const scenario& scenario)
{
    placement_rules rules(scenario);
    if (scenario.array.elements_per_subarray() > 1)
        rules.keep_elements_apart(scenario);
    return rules;
}

std::optional<layout> allowed_start(scenario scenario, const layout& standing_m)
{
    scenario.array.positions_m = standing_m;
    const placement_rules rules = drawing_rules(scenario);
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
        plan_moves_within(max_checks, rules, from_m, to_m);
        return true;
    } catch (const bad_value&) {
        return false;
    }
}

bool can_reach(const scenario& scenario, const layout& targets_m)
{
    if (!has_stages(scenario))
        return true;
    const antenna_array& array = scenario.array;
    const placement_rules rules(scenario);
    // On a rail the order alone decides, which spares the planner hundreds of antennas.
    if ((array.waveguides ||
         (array.travel_m.empty() && array.region_m[0] * array.region_m[1] == 0)) &&
        rules.outlines().empty())
        return rules.spaced(targets_m) && subarray_order(rules.lowest(),
                                                         rules.highest(),
                                                         rules.min_spacing_m(),
                                                         array.positions_m)
                                              .allows(targets_m);
    return can_go(rules, array.positions_m, targets_m);
}

std::optional<std::vector<int>> reachable_order(const scenario& scenario,
                                                const placement_rules& rules,
                                                const layout& targets_m)
{
    const std::vector<int> shortest =
        least_travel_order(rules, scenario.array.positions_m, targets_m);
    if (can_reach(scenario, reordered(targets_m, shortest)))
        return shortest;
    const std::vector<int> untangled = untangling_order(rules, targets_m);
    if (untangled != shortest && can_reach(scenario, reordered(targets_m, untangled)))
        return untangled;
    return std::nullopt;
}

std::optional<layout> random_reachable_layout(const scenario& scenario,
                                              random_source& random)
{
    const placement_rules rules = drawing_rules(scenario);
    for (int draw = 0; draw < max_draws; ++draw) {
        std::optional<layout> drawn_m = random_layout(rules, random);
        if (!drawn_m)
            continue;
        if (can_reach(scenario, *drawn_m))
            return drawn_m;
        if (const auto order = reachable_order(scenario, rules, *drawn_m))
            return reordered(*drawn_m, *order);
    }
    return std::nullopt;
}

} // namespace gr::movant
