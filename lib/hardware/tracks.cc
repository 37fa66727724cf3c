// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/tracks.h"

namespace gr::movant::hardware {
namespace {

place gaps_m(const track& one, const track& other)
{
    return (other.lowest_m - one.highest_m)
        .cwiseMax(one.lowest_m - other.highest_m)
        .cwiseMax(0);
}

} // namespace

bool keep_clear(const antenna_array& array,
                int one,
                const track& ones,
                int other,
                const track& others,
                double slack_m)
{
    const double needed_m = array.min_spacing_m.value_or(0) - slack_m;
    if (array.mechanics != mechanics::ordered_x &&
        array.mechanics != mechanics::ordered_y)
        return gaps_m(ones, others).norm() >= needed_m;
    const place ahead_m =
        one < other ? others.lowest_m - ones.highest_m : ones.lowest_m - others.highest_m;
    return ahead_m[array.mechanics == mechanics::ordered_x ? 0 : 1] >= needed_m;
}

std::optional<std::pair<int, int>> unstated_crossing(const scenario& scenario)
{
    if (scenario.array.mechanics != mechanics::unstated)
        return std::nullopt;
    const placement_rules rules(scenario);
    for (int a = 0; a < scenario.array.subarrays; ++a) {
        for (int b = a + 1; b < scenario.array.subarrays; ++b) {
            const track first = track::reach(rules, a), second = track::reach(rules, b),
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
