// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/movable_array.h"
#include "core/planning/reachable.h"
#include "core/scene/user_array.h"

namespace gr::movant {

placement_rules rules_for(const scenario& scenario, const options& options)
{
    placement_rules rules = drawing_rules(scenario);
    if (options.method == method::automatic)
        rules.keep_elements_apart(scenario);
    for (int m = 0; options.max_move_m && m < scenario.array.subarrays; ++m) {
        // The largest square inside the circle, or on a rail the whole distance.
        const bool on_rail =
            (rules.highest().row(m) - rules.lowest().row(m)).minCoeff() == 0;
        rules.confine(m,
                      scenario.array.positions_m.row(m),
                      *options.max_move_m / (on_rail ? 1 : M_SQRT2));
    }
    return rules;
}

movable_array::movable_array(const antenna_array& array,
                             double carrier_hz,
                             const options& options)
    : alone(array_alone(array, carrier_hz)),
      rules(rules_for(alone, options)),
      offsets_m(element_offsets(alone)),
      turns(can_turn(array) && options.method == method::automatic)
{
}

orientations movable_array::random_orientations_rad(random_source& random) const
{
    const auto [lowest_rad, highest_rad] = turning_range_rad(alone.array);
    return lowest_rad.binaryExpr(
        highest_rad, [&](double low, double high) { return random.uniform(low, high); });
}

bool moves_users(const drop& users, const options& options)
{
    const auto is_movable = [](const user& each) {
        return each.array && can_move(*each.array);
    };
    return options.move == move::users ||
           (options.move == move::both &&
            std::any_of(users.begin(), users.end(), is_movable));
}

std::vector<movable_array> arrays_for(const scenario& scenario, const options& options)
{
    std::vector<movable_array> arrays{ { scenario.array, scenario.carrier_hz, options } };
    if (options.move == move::users)
        arrays[0].moves = arrays[0].turns = false;
    if (options.csi == csi::statistical || !moves_users(scenario.users, options))
        return arrays;
    for (const user& each : scenario.users)
        if (each.array)
            arrays.emplace_back(*each.array, scenario.carrier_hz, options).moves =
                can_move(*each.array);
    return arrays;
}

} // namespace gr::movant
