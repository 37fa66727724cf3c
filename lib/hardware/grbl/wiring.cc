// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/wiring.h"
#include "core/base/check.h"

#include <algorithm>

namespace gr::movant::hardware::grbl {
namespace {

std::vector<motor>
motors_of(const placement_rules& rules, int subarray, const grbl_port& port)
{
    const std::string& axes = port.axes;
    const bool on_rail = rules.can_move(subarray, 0) != rules.can_move(subarray, 1);
    const auto machine_axis = [&](int named) {
        return axis_letters.find(
            std::toupper(static_cast<unsigned char>(axes[2 * named + 1])));
    };
    bool valid = (axes.size() == 2 && on_rail) ||
                 (axes.size() == 4 && machine_axis(0) != machine_axis(1));
    const int count = axes.size() / 2;
    for (int named = 0; valid && named < count; ++named) {
        valid = (axes[2 * named] == '-' || axes[2 * named] == '+') &&
                machine_axis(named) != std::string_view::npos;
        require_within("origin_mm", port.origin_mm[named], -1e6, 1e6);
    }
    if (!valid)
        throw bad_value("axes",
                        "is '" + axes +
                            "', but must name two machine axes with a sign each, as in "
                            "'+X+Y' or '-Y+X', or for a rail one, as in '+Z'");
    std::vector<motor> motors;
    for (int axis = 0; axis < 2; ++axis) {
        const int named = count == 2 ? axis : 0;
        const bool second = count == 2 && machine_axis(named) > machine_axis(1 - named);
        if (!rules.can_move(subarray, axis))
            continue;
        motor& added = motors.emplace_back();
        added.subarray = subarray;
        added.axis = axis;
        added.machine_axis = static_cast<int>(machine_axis(named));
        added.sign = axes[2 * named] == '-' ? -1 : 1;
        added.origin_mm = port.origin_mm[second ? 1 : 0];
    }
    return motors;
}

void add(std::vector<wiring>& controllers, const std::string& device, const motor& added)
{
    auto found = std::find_if(controllers.begin(), controllers.end(), [&](auto& each) {
        return each.device == device;
    });
    if (found == controllers.end())
        found = controllers.insert(found, { device, {} });
    for (const motor& other : found->motors)
        if (other.machine_axis == added.machine_axis)
            throw bad_value("ports",
                            text("names ",
                                 device,
                                 " twice for axis ",
                                 axis_letters[other.machine_axis]));
    found->motors.push_back(added);
}

} // namespace

std::vector<int> wiring::subarrays() const
{
    std::vector<int> found;
    for (const motor& each : motors)
        if (found.empty() || found.back() != each.subarray)
            found.push_back(each.subarray);
    return found;
}

std::string wiring::name() const
{
    std::string numbers;
    for (int subarray : subarrays())
        numbers += text(numbers.empty() ? "" : "+", subarray);
    return "stage " + numbers + " (" + device + ")";
}

std::vector<wiring> wire_up(const placement_rules& rules,
                            const std::vector<grbl_port>& ports)
{
    const std::size_t subarrays = rules.lowest().rows();
    std::vector<int> movable;
    for (std::size_t m = 0; m < subarrays; ++m)
        if (rules.can_move(m))
            movable.push_back(m);
    if (ports.size() != subarrays && ports.size() != movable.size())
        throw bad_value("ports",
                        text("has ",
                             ports.size(),
                             " entries for ",
                             subarrays,
                             " subarrays, of which ",
                             movable.size(),
                             " can move"));
    std::vector<wiring> controllers;
    for (std::size_t i = 0; i < movable.size(); ++i) {
        const grbl_port& port = ports[ports.size() == subarrays ? movable[i] : i];
        if (port.device.empty())
            throw bad_value("ports", text("has no device for subarray ", movable[i]));
        for (const motor& each : motors_of(rules, movable[i], port))
            add(controllers, port.device, each);
    }
    return controllers;
}

} // namespace gr::movant::hardware::grbl
