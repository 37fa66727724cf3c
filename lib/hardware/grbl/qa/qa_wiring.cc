// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "hardware/grbl/wiring.h"
#include "hardware/qa/qa_bench.h"

using namespace gr::movant;
using namespace gr::movant::hardware;

namespace {

grbl_port
port_on(const char* device, const char* axes, std::array<double, 2> origin_mm = {})
{
    grbl_port port;
    port.device = device;
    port.axes = axes;
    port.origin_mm = origin_mm;
    return port;
}

} // namespace

BOOST_AUTO_TEST_SUITE(grbl_wiring)

BOOST_AUTO_TEST_CASE(origins_are_in_the_machines_order_of_axes)
{
    const placement_rules rules(qa::table_of(1));
    const auto wired = grbl::wire_up(rules, { port_on("usb", "-y+X", { -250, -500 }) });
    const grbl::motor &along_x = wired.at(0).motors.at(0),
                      &along_y = wired[0].motors.at(1);
    BOOST_TEST(along_x.machine_axis == 1);
    BOOST_TEST(along_x.to_machine_mm(0.1) == -600);
    BOOST_TEST(along_x.to_array_m(-600) == 0.1);
    BOOST_TEST(along_y.machine_axis == 0);
    BOOST_TEST(along_y.to_machine_mm(0.05) == -200);
}

BOOST_AUTO_TEST_CASE(rails_share_a_controller_and_a_fixed_subarray_needs_no_port)
{
    const interval whole_m{ -0.1, 0.1 }, low_m{ -0.1, -0.1 }, middle_m{ 0, 0 },
        high_m{ 0.1, 0.1 };
    const placement_rules rules(qa::table_of(
        3, { { whole_m, low_m }, { middle_m, middle_m }, { whole_m, high_m } }));
    const grbl_port first = port_on("usb", "+X"), last = port_on("usb", "-Z");
    for (const auto& ports :
         { std::vector{ first, last }, std::vector{ first, grbl_port(), last } }) {
        const auto wired = grbl::wire_up(rules, ports);
        BOOST_TEST_REQUIRE(wired.size() == 1U);
        BOOST_TEST(wired[0].name() == "stage 0+2 (usb)");
        BOOST_TEST(wired[0].motors.at(1).machine_axis == 2);
    }
}

BOOST_AUTO_TEST_CASE(bad_axes_are_refused)
{
    const placement_rules rules(qa::table_of(1));
    for (const char* axes : { "", "+X", "XY", "+X+X", "+X*Y", "+X+Q", "+X+Y+Z" })
        BOOST_CHECK_EXCEPTION(grbl::wire_up(rules, { port_on("usb", axes) }),
                              bad_value,
                              qa::says("must name two machine axes"));
}

BOOST_AUTO_TEST_SUITE_END()
