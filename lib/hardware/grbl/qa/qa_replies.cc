// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/machine.h"

#include <boost/test/unit_test.hpp>

using namespace gr::movant;
using namespace gr::movant::hardware;

namespace {

grbl::replies after_lines(const std::vector<std::string>& lines)
{
    grbl::replies received;
    for (const std::string& line : lines)
        received.take(line);
    return received;
}

//! One subarray, with x on the machine's X and y on its Z.
std::vector<grbl::motor> motors_on_x_and_z()
{
    std::vector<grbl::motor> motors(2);
    motors[1].axis = 1;
    motors[1].machine_axis = 2;
    return motors;
}

} // namespace

BOOST_AUTO_TEST_SUITE(grbl_replies)

BOOST_AUTO_TEST_CASE(work_coordinates_wait_for_their_offset_and_inches_are_converted)
{
    grbl::replies received = after_lines({ "$13=1 (inches)", "<Idle|WPos:1,2|FS:0,0>" });
    BOOST_TEST(received.machine_mm().empty());
    received.take("<Idle|WPos:1,2|WCO:1,-3>");
    BOOST_TEST((received.machine_mm() == std::vector{ 50.8, -25.4 }));
    BOOST_TEST(received.repeats == 2);
}

BOOST_AUTO_TEST_CASE(a_garbled_report_leaves_no_position)
{
    for (const char* report : { "<Idle|MPos:1,x>", "<Idle|MPos:1,nan>", "<Idle|FS:0,0>" })
        BOOST_TEST(after_lines({ "<Idle|MPos:1,2>", report }).machine_mm().empty());
}

BOOST_AUTO_TEST_CASE(the_first_fault_is_kept_and_explained)
{
    BOOST_TEST(after_lines({ "ok", "ALARM:1", "error:9" }).fault ==
               "ALARM:1 (a limit switch was hit)");
    BOOST_TEST(after_lines({ "Grbl 1.1h" }).fault == "the controller was reset");
    BOOST_TEST(after_lines({ "ok", "[MSG:Pgm End]", "<Alarm:2|MPos:0>" }).fault == "");
}

BOOST_AUTO_TEST_CASE(a_hold_has_braked_only_once_it_is_complete)
{
    for (const char* report : { "<Hold:1>", "<Door:2>" }) {
        BOOST_TEST(after_lines({ report }).is_held());
        BOOST_TEST(!after_lines({ report }).has_braked());
    }
    for (const char* report : { "<Hold:0>", "<Door:0>", "<Door:1>" })
        BOOST_TEST(after_lines({ report }).has_braked());
}

BOOST_AUTO_TEST_CASE(home_follows_from_the_settings_of_each_firmware)
{
    const std::vector<grbl::motor> motors = motors_on_x_and_z();
    grbl::replies received = after_lines({ "$23=4", "$130=400", "$132=200" });
    const grbl::machine machine{ motors, received };
    BOOST_TEST(machine.home_mm().size() == 0);
    received.take("$27=2");
    BOOST_TEST((machine.home_mm() == Eigen::Vector2d(-2, -198)));
    received.take("[OPT:VZ,15,128]");
    BOOST_TEST((machine.home_mm() == Eigen::Vector2d(0, 0)));
    received = after_lines({ "[VER:3.9 FluidNC v3.9.1:]",
                             "$/axes/x/homing/mpos_mm=5.000",
                             "$/axes/z/homing/mpos_mm=-7.000" });
    BOOST_TEST((machine.home_mm() == Eigen::Vector2d(5, -7)));
}

BOOST_AUTO_TEST_CASE(a_moves_feed_rate_keeps_to_the_slowest_motor)
{
    const std::vector<grbl::motor> motors = motors_on_x_and_z();
    grbl::replies received;
    const grbl::machine machine{ motors, received };
    const Eigen::Vector2d from_mm(0, 0), to_mm(30, -40);
    BOOST_TEST(machine.move_line(from_mm, to_mm, 0.05) ==
               "G21 G90 G94 G53 G1 X30.0000 Z-40.0000 F3000.0");
    received.take("$112=400");
    BOOST_TEST(machine.move_line(from_mm, to_mm, 0.05) ==
               "G21 G90 G94 G53 G1 X30.0000 Z-40.0000 F500.0");
}

BOOST_AUTO_TEST_SUITE_END()
