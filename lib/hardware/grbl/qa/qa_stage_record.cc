// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/stage_record.h"

#include <boost/test/unit_test.hpp>
#include <fstream>

using namespace gr::movant;
using namespace gr::movant::hardware;
using grbl::carriage_bounds;

//! One rail, whose record is in a folder of the test's own.
struct recorded_rail {
    recorded_rail()
    {
        BOOST_TEST_REQUIRE(mkdtemp(folder.data()) != nullptr);
        setenv("XDG_STATE_HOME", folder.c_str(), 1);
        std::filesystem::create_directories(folder + "/gr-movant/stages");
        wires.device = "/dev/usb:0";
        grbl::motor& motor = wires.motors.emplace_back();
        motor.machine_axis = 2;
        motor.sign = -1;
        motor.origin_mm = -40.5;
    }
    ~recorded_rail() { std::filesystem::remove_all(folder); }

    void store(const std::string& content) const
    {
        std::ofstream(folder + "/gr-movant/stages/_dev_usb%3a0.json") << content;
    }
    grbl::stage_record read() const { return grbl::stage_record_file(wires).read(); }

    std::string folder = std::filesystem::temp_directory_path() / "movant-XXXXXX";
    grbl::wiring wires;
};

namespace {

real_vector mm(double value) { return real_vector::Constant(1, value); }

//! Where the next run, which does not home, finds an unlocked carriage.
carriage_bounds found_at(double count_mm, const carriage_bounds& last, start_from mode)
{
    return grbl::reconciled(last, mm(count_mm), false, mode, false);
}

} // namespace

BOOST_FIXTURE_TEST_SUITE(grbl_stage_record, recorded_rail)

BOOST_AUTO_TEST_CASE(format_1_opens_as_every_release_wrote_it)
{
    BOOST_TEST(!read().bounds);
    store(R"({"format": 1, "frame": "0x-Z@-40.5",
 "lowest_mm": [-12.500000],
 "highest_mm": [3.000000],
 "offset_mm": [1.250000],
 "soft_limits_lifted": true}
)");
    const carriage_bounds bounds = read().bounds.value();
    BOOST_TEST((bounds.lowest_mm == mm(-12.5)));
    BOOST_TEST((bounds.highest_mm == mm(3)));
    BOOST_TEST((bounds.offset_mm == mm(1.25)));
    BOOST_TEST(read().soft_limits_lifted);
}

BOOST_AUTO_TEST_CASE(a_damaged_record_or_another_origins_tells_nothing)
{
    grbl::stage_record_file(wires).write(carriage_bounds::counted(mm(7), mm(2)), false);
    BOOST_TEST((read().bounds.value().lowest_mm == mm(9)));
    wires.motors[0].origin_mm += 1;
    BOOST_TEST(read().bounds.value().is_anywhere());
    store("{");
    BOOST_TEST(read().bounds.value().is_anywhere());
}

BOOST_AUTO_TEST_CASE(a_count_from_zero_needs_start_from_unless_it_was_left_there)
{
    const carriage_bounds away = carriage_bounds::counted(mm(30), mm(0));
    BOOST_TEST(!found_at(0, away, start_from::check).is_known());
    BOOST_TEST((found_at(0, away, start_from::last_run).offset_mm == mm(30)));
    BOOST_TEST((found_at(0, away, start_from::controllers).lowest_mm == mm(0)));
    const carriage_bounds parked = carriage_bounds::counted(mm(0), mm(0));
    BOOST_TEST(found_at(0, parked, start_from::check).is_known());
}

BOOST_AUTO_TEST_CASE(a_kept_count_keeps_its_offset_only_within_the_recorded_move)
{
    carriage_bounds moving = carriage_bounds::counted(mm(10), mm(30));
    moving.highest_mm = mm(60);
    BOOST_TEST((found_at(20, moving, start_from::check).lowest_mm == mm(50)));
    BOOST_TEST(found_at(31, moving, start_from::check).is_anywhere());
    BOOST_TEST(!found_at(0, moving, start_from::last_run).is_known());
}

BOOST_AUTO_TEST_SUITE_END()
