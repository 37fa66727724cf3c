// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/stage_driver.h"
#include "core/base/check.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/wires.h"
#include "hardware/position_box.h"

#include <algorithm>

namespace gr::movant::hardware {
namespace {

//! A fitted scenario holds the default of its template's dipoles as if it were stated.
bool states_spacing(scenario scenario)
{
    antenna_array& array = scenario.array;
    array.coupling = true;
    return array.min_spacing_m != array.default_spacing_m &&
           (scenario.users.empty() || scenario.users[0].trusted_m.empty() ||
            array.min_spacing_m != default_min_spacing_m(scenario));
}

//! Only the user knows what may collide on a real bench, so no default is safe.
void require_mechanics_stated(const scenario& scenario)
{
    if (scenario.array.subarrays > 1 && !states_spacing(scenario))
        throw bad_value("array.min_spacing_m",
                        "must be given for real stages: the least distance between "
                        "centres at which the antennas' holders cannot touch");
    if (const auto pair = unstated_crossing(scenario))
        throw bad_value("array.mechanics",
                        text("must be given, since real stages ",
                             pair->first,
                             " and ",
                             pair->second,
                             " share a reach: ordered_x or ordered_y for gantries, or "
                             "free if they can pass each other on any side"));
}

} // namespace

double stage_setup::tolerance_m(double motor_step_m) const
{
    // Rounding on two axes is up to 0.71 steps, and a whole step is another place.
    constexpr double steps = 0.75, deviations = 8;
    return std::max({ min_tolerance_m,
                      steps * std::max(scenario.array.step_m, motor_step_m),
                      deviations * options.position_error_m });
}

void check_stage_options(const scenario& scenario, const stage_options& options)
{
    if (scenario.array.ports)
        throw bad_value("array.ports",
                        "are switched between, so no stage can drive them");
    const bool simulated = options.ports.empty() && !options.driver;
    require_within("speed_m_per_s", options.speed_m_per_s, 1e-5, 1e4);
    require_within("settle_s", options.settle_s, 0, 3600);
    require_within("position_error_m", options.position_error_m, 0, simulated ? 1 : 0);
    require_within("baud", options.baud, 300, 4e6);
    require_within("timeout_s", options.timeout_s, 0.5, 3600);
    require_within("approach_m", options.approach_m, 0, 1);
    const std::vector<int>& order = options.homing_order;
    for (int subarray : order) {
        require_within("homing_order", subarray, 0, scenario.array.subarrays - 1);
        if (std::count(order.begin(), order.end(), subarray) > 1)
            throw bad_value("homing_order", text("names subarray ", subarray, " twice"));
    }
    if (options.driver && !options.ports.empty())
        throw bad_value("driver", "takes the place of ports; give one of the two");
    if (options.driver && options.home)
        throw bad_value("home", "is for GRBL ports; a driver of your own homes itself");
    if (can_turn(scenario.array) && !simulated &&
        !(options.driver && options.driver->can_turn()))
        throw bad_value(
            "array.max_turn_rad",
            "lets the subarrays turn, which needs a driver of your own that has turn_to");
    if (!options.ports.empty())
        check_grbl_ports(scenario, options.ports);
    if (!simulated)
        require_mechanics_stated(scenario);
}

void check_targets(const placement_rules& rules,
                   const scenario& scenario,
                   const pose& targets)
{
    rules.require(targets.positions_m, "positions_m");
    // Zeros ask nothing of an array with no antenna.
    if (targets.orientations_rad.size() != 0 &&
        !(scenario.array.antenna.empty() && targets.orientations_rad.isZero(0))) {
        check_orientations(targets.orientations_rad, scenario.array);
        const orientations beyond_rad =
            nearest_turns_rad(scenario.array, targets.orientations_rad) -
            targets.orientations_rad;
        if (Eigen::Index m = 0, angle = 0;
            beyond_rad.cwiseAbs().maxCoeff(&m, &angle) > angle_slack_rad)
            throw bad_value(indexed("orientations_rad", m),
                            "changes an angle that array.max_turn_rad keeps fixed");
    }
    require_clear_wires(scenario, targets);
}

} // namespace gr::movant::hardware
