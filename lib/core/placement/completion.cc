// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/completion.h"
#include "core/base/check.h"
#include "core/placement/default_layout.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/element_response.h"
#include "core/scene/paths.h"
#include "core/scene/user_array.h"
#include "core/scene/validation.h"
#include "core/scene/waveguides.h"
#include "core/scene/wires.h"

#include <algorithm>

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

//! Antennas on different guides must be free to pass each other.
void require_guides_apart(const scenario& scenario)
{
    std::vector<double> y_m = scenario.array.waveguides->y_m;
    std::sort(y_m.begin(), y_m.end());
    const double least_m =
        std::max(*scenario.array.min_spacing_m, default_min_spacing_m(scenario));
    for (std::size_t g = 1; g < y_m.size(); ++g)
        if (y_m[g] - y_m[g - 1] < least_m - rounding_slack_m)
            throw bad_value("array.waveguides.y_m",
                            text("has guides at ",
                                 y_m[g - 1],
                                 " and ",
                                 y_m[g],
                                 " m, but their antennas need ",
                                 least_m,
                                 " m to pass each other"));
}

void complete_array(scenario& scenario)
{
    antenna_array& array = scenario.array;
    if (!array.min_spacing_m)
        array.min_spacing_m = array.default_spacing_m = default_min_spacing_m(scenario);
    if (!array.antenna.empty() && array.orientations_rad.size() == 0)
        array.orientations_rad.setZero(array.subarrays, 3);
    if (array.waveguides)
        require_guides_apart(scenario);
    const placement_rules rules(scenario);
    if (array.positions_m.size() == 0)
        array.positions_m = default_layout(array, rules);
    else
        rules.require(array.positions_m, "array.positions_m");
    require_clear_wires(scenario, array.positions_m, "array.coupling");
}

scenario with_coupling(scenario scenario)
{
    antenna_array& array = scenario.array;
    array.coupling = true;
    if (array.min_spacing_m == array.default_spacing_m)
        array.min_spacing_m.reset();
    check_antennas(array);
    complete_array(scenario);
    return scenario;
}

//! Of a user, or of a distribution of them. Its antenna becomes its array's.
template <typename User>
void complete_user_array(User& given, double carrier_hz, const std::string& key)
{
    if (!given.array)
        return;
    scenario alone = array_alone(*given.array, carrier_hz);
    if (const auto antenna = std::exchange(given.antenna, std::nullopt))
        alone.array.antenna = { *antenna };
    try {
        require_settled_coupling(alone);
        if (leaves_coupling_open(alone.array))
            alone = with_coupling(std::move(alone));
        else
            complete_array(alone);
    } catch (const bad_value& fault) {
        throw bad_value(key + "." + fault.key, fault.reason);
    }
    given.array = std::move(alone.array);
}

} // namespace

void complete_arrays(drop& users, double carrier_hz, const std::string& key)
{
    for (std::size_t k = 0; k < users.size(); ++k)
        if (users[k].array)
            complete_user_array(users[k], carrier_hz, indexed(key, k));
}

scenario completed(scenario scenario)
{
    check_scenario(scenario);
    scenario.array = with_rails(std::move(scenario.array));
    scenario.amplitude_falloff |= scenario.array.waveguides.has_value();
    if (scenario.user_distribution)
        complete_user_array(
            *scenario.user_distribution, scenario.carrier_hz, "user_distribution");
    if (scenario.users.empty())
        scenario.users = draw_users(scenario, 0);
    check_users(scenario.users);
    for (const user& each : scenario.users)
        if (!each.trusted_m.empty())
            refuse_waveguides(scenario.array, "fitted users");
    complete_arrays(scenario.users, scenario.carrier_hz);
    if (default_response(scenario.array)->is_in_gains())
        require_users_in_front(scenario);
    try {
        if (leaves_coupling_open(scenario.array))
            return with_coupling(scenario);
    } catch (const bad_value&) {
        // A stored scenario must still open. Whatever needs its channel asks for the key.
    }
    complete_array(scenario);
    return scenario;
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
