// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/placement/default_layout.h"
#include "core/scene/element_response.h"
#include "core/scene/paths.h"
#include "core/scene/validation.h"
#include "core/scene/wires.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {
namespace {

void require_users_in_front(const scenario& scenario)
{
    for (std::size_t k = 0; k < scenario.users.size(); ++k) {
        const std::vector<path> paths = paths_of(scenario.users[k], scenario);
        if (paths.size() == 1 && paths[0].gain == 0.0)
            throw bad_value(indexed("users", k),
                            "is behind the array, where the element pattern is zero");
    }
}

scenario with_defaults(scenario scenario)
{
    check_scenario(scenario);
    if (scenario.users.empty())
        scenario.users = draw_users(scenario, 0);
    check_users(scenario.users);
    if (default_response(scenario.array)->is_in_gains())
        require_users_in_front(scenario);

    antenna_array& array = scenario.array;
    if (!array.min_spacing_m)
        array.min_spacing_m = array.default_spacing_m = default_min_spacing_m(scenario);
    if (!array.antenna.empty() && array.orientations_rad.size() == 0)
        array.orientations_rad.setZero(array.subarrays, 3);
    const placement_rules rules(scenario);
    if (array.positions_m.size() == 0)
        array.positions_m = default_layout(array, rules);
    else
        rules.require(array.positions_m, "array.positions_m");
    require_clear_wires(scenario, array.positions_m, "array.coupling");
    return scenario;
}

scenario with_coupling(scenario scenario)
{
    antenna_array& array = scenario.array;
    array.coupling = true;
    if (array.min_spacing_m == array.default_spacing_m)
        array.min_spacing_m.reset();
    return with_defaults(std::move(scenario));
}

} // namespace

scenario completed(scenario scenario)
{
    try {
        if (leaves_coupling_open(scenario.array))
            return with_coupling(scenario);
    } catch (const bad_value&) {
        // A stored scenario must still open. Whatever needs its channel asks for the key.
    }
    return with_defaults(std::move(scenario));
}

void require_settled_coupling(const scenario& scenario)
{
    try {
        if (leaves_coupling_open(scenario.array))
            with_coupling(scenario);
    } catch (const bad_value& fault) {
        throw bad_value("array.coupling",
                        text("is not given, and these dipoles cannot be coupled (",
                             fault.key == "array.coupling" ? fault.reason : fault.what(),
                             "); change that, or set coupling: false to leave it out"));
    }
}

} // namespace gr::movant
