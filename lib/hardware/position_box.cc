// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/position_box.h"

namespace gr::movant::hardware {
namespace {

place gaps_m(const position_box& one, const position_box& other)
{
    return (other.lowest_m - one.highest_m)
        .cwiseMax(one.lowest_m - other.highest_m)
        .cwiseMax(0);
}

} // namespace

bool keep_clear(const placement_rules& rules,
                int one,
                const position_box& one_box,
                int other,
                const position_box& other_box,
                double slack_m)
{
    // The bounds of the displacement from the other to the one.
    const place low_m = one_box.lowest_m - other_box.highest_m,
                high_m = one_box.highest_m - other_box.lowest_m,
                half_m = (high_m - low_m) / 2;
    if (rules.outlines().clearance_m(
            one, other, low_m + half_m, { place(half_m[0], 0), place(0, half_m[1]) }) <
        -slack_m)
        return false;
    const double needed_m = rules.min_spacing_m() - slack_m;
    if (const auto axis = rules.gantry_axis())
        return (one < other ? -high_m[*axis] : low_m[*axis]) >= needed_m;
    return gaps_m(one_box, other_box).norm() >= needed_m;
}

std::optional<std::pair<int, int>> unstated_crossing(const scenario& scenario)
{
    if (scenario.array.mechanics != mechanics::unstated)
        return std::nullopt;
    const placement_rules rules(scenario);
    for (int a = 0; a < scenario.array.subarrays; ++a) {
        for (int b = a + 1; b < scenario.array.subarrays; ++b) {
            const position_box first = position_box::reach(rules, a),
                               second = position_box::reach(rules, b),
                               both = first.joined(second);
            // On one rail the spacing alone keeps the order.
            const bool one_rail = (both.highest_m - both.lowest_m).minCoeff() == 0;
            if (gaps_m(first, second).isZero(0) && !one_rail)
                return std::pair(a, b);
        }
    }
    return std::nullopt;
}

} // namespace gr::movant::hardware
