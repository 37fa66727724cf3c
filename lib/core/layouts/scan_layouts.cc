// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/layouts/scan_layouts.h"
#include "core/base/check.h"
#include "core/placement/assignment.h"
#include "core/placement/candidates.h"
#include "core/placement/random_layout.h"
#include "core/planning/reachable.h"
#include "core/scene/validation.h"

#include <algorithm>

namespace gr::movant {
namespace {

constexpr int draws = 300;

bool one_stays(const layout& from_m, const layout& to_m)
{
    return (from_m - to_m).rowwise().norm().minCoeff() <= rounding_slack_m;
}

double step_count(const placement_rules& rules, int subarray)
{
    const auto [lowest_m, highest_m] = rules.outermost_steps(subarray);
    if (lowest_m == highest_m)
        return 1;
    return rules.step_m() > 0 ? rules.step_counts(subarray).prod() : HUGE_VAL;
}

//! For each subarray, the steps that it has yet to visit.
using steps_left = std::vector<std::vector<place>>;

steps_left unvisited(const placement_rules& rules,
                     const std::vector<layout>& visited_m,
                     random_source& random)
{
    steps_left left_m(rules.lowest().rows());
    for (std::size_t m = 0; m < left_m.size(); ++m) {
        const double count = step_count(rules, m);
        require_within("the number of steps", count, 1, limits::scan_samples);
        const layout steps_m = points_in_reach(rules, m, count, random);
        for (const place step_m : steps_m.rowwise())
            if (std::none_of(visited_m.begin(),
                             visited_m.end(),
                             [&](const layout& scan_position_m) {
                                 return (scan_position_m.row(m) - step_m).norm() <=
                                        rounding_slack_m;
                             }))
                left_m[m].push_back(rules.snapped(m, step_m));
    }
    return left_m;
}

//! Every subarray that has steps left goes to one, but for the one with the fewest.
std::optional<layout> all_advance(const placement_rules& rules,
                                  const layout& from_m,
                                  const steps_left& left_m,
                                  random_source& random)
{
    const auto idlest =
        std::min_element(left_m.begin(), left_m.end(), [](const auto& a, const auto& b) {
            return a.size() < b.size();
        });
    for (int draw = 0; draw < draws; ++draw) {
        layout targets_m = from_m;
        for (std::size_t m = 0; m < left_m.size(); ++m)
            if (!left_m[m].empty() && (left_m.size() == 1 || &left_m[m] != &*idlest))
                targets_m.row(m) = left_m[m][random.bits() % left_m[m].size()];
        if (targets_m != from_m && can_go(rules, from_m, targets_m))
            return targets_m;
    }
    return std::nullopt;
}

//! One subarray goes to a new step, and the others make way. If all of them would have to
//! move, this is only a scan position on the way there.
std::optional<layout> one_advances(const scenario& scenario,
                                   const placement_rules& rules,
                                   const layout& from_m,
                                   const steps_left& left_m)
{
    std::optional<layout> halfway_m;
    for (std::size_t m = 0; m < left_m.size(); ++m)
        for (const place& step_m : left_m[m]) {
            placement_rules held = rules;
            held.confine(m, step_m, 0);
            std::optional<layout> targets_m = held.nearest_allowed(held.clamped(from_m));
            if (!targets_m || !can_go(rules, from_m, *targets_m))
                continue;
            if (one_stays(from_m, *targets_m))
                return targets_m;
            if (!halfway_m)
                halfway_m = bridge_layout(scenario, *targets_m, from_m);
        }
    return halfway_m;
}

} // namespace

std::vector<int> fixed_subarrays(const scenario& scenario)
{
    const placement_rules rules(completed(scenario));
    std::vector<int> fixed;
    for (int m = 0; m < scenario.array.subarrays; ++m)
        if (step_count(rules, m) == 1)
            fixed.push_back(m);
    return fixed;
}

layout next_scan_layout(const scenario& given,
                        const layout& from_m,
                        std::optional<int> anchor,
                        std::uint64_t seed)
{
    const scenario scenario = completed(given);
    check_positions(from_m, scenario.array.subarrays);
    placement_rules rules = drawing_rules(scenario);
    if (anchor) {
        require_within("anchor", *anchor, 0, scenario.array.subarrays - 1);
        rules.confine(*anchor, from_m.row(*anchor), 0);
    }
    random_source random(seed, purpose::layouts);
    for (int draw = 0; draw < draws; ++draw) {
        if (const auto drawn = random_layout(rules, random)) {
            layout targets_m =
                reordered(*drawn, least_travel_order(rules, from_m, *drawn));
            if (can_go(rules, from_m, targets_m))
                return targets_m;
        }
    }
    throw bad_value("array", "the stages have too little room to scan");
}

std::optional<layout>
bridge_layout(const scenario& scenario, const layout& from_m, const layout& to_m)
{
    const placement_rules rules(completed(scenario));
    check_positions(from_m, scenario.array.subarrays);
    check_positions(to_m, scenario.array.subarrays);
    if (one_stays(from_m, to_m))
        return to_m;
    for (const auto& [base_m, other_m] :
         { std::tie(to_m, from_m), std::tie(from_m, to_m) })
        for (int m = 0; m < scenario.array.subarrays; ++m) {
            layout bridge_m = base_m;
            bridge_m.row(m) = other_m.row(m);
            if (can_go(rules, to_m, bridge_m) && can_go(rules, bridge_m, to_m))
                return bridge_m;
        }
    return std::nullopt;
}

double tour_size(const scenario& scenario)
{
    const placement_rules rules(completed(scenario));
    double longest = 0, total = 0;
    for (int m = 0; m < scenario.array.subarrays; ++m) {
        longest = std::max(longest, step_count(rules, m) - 1);
        total += step_count(rules, m) - 1;
    }
    const int at_once = std::max(scenario.array.subarrays - 1, 1);
    return 1 + std::max(longest, std::ceil(total / at_once));
}

std::optional<layout> next_tour_layout(const scenario& scenario,
                                       const std::vector<layout>& visited_m,
                                       std::uint64_t seed)
{
    const placement_rules rules = drawing_rules(completed(scenario));
    require_within("the number of stops", visited_m.size(), 1, HUGE_VAL);
    for (const layout& scan_position_m : visited_m)
        check_positions(scan_position_m, scenario.array.subarrays);
    random_source random(seed, purpose::layouts);
    const steps_left left_m = unvisited(rules, visited_m, random);
    if (auto targets_m = all_advance(rules, visited_m.back(), left_m, random))
        return targets_m;
    return one_advances(scenario, rules, visited_m.back(), left_m);
}

} // namespace gr::movant
