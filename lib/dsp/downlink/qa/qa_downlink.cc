// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/qa/qa_downlink_link.h"

namespace gr::movant::qa {
namespace {

//! Returns how many bytes the packets hold.
std::size_t check_bytes(const downlink_user& user)
{
    std::size_t count = 0;
    for (const auto& [offset, bytes] : user.packets) {
        BOOST_REQUIRE_LE(offset + bytes.size(), user.sent.size());
        BOOST_CHECK(std::equal(bytes.begin(), bytes.end(), &user.sent[offset]));
        count += bytes.size();
    }
    return count;
}

//! The packets are an unbroken start of what was sent.
void check_unbroken(const downlink_user& user, std::size_t min_bytes)
{
    const std::size_t count = check_bytes(user);
    BOOST_REQUIRE_GT(count, min_bytes);
    const auto& [offset, bytes] = *user.packets.rbegin();
    BOOST_CHECK_EQUAL(offset + bytes.size(), count);
}

void check_loss_db(double loss_db, double min_db, double max_db)
{
    BOOST_CHECK_GT(loss_db, min_db);
    BOOST_CHECK_LT(loss_db, max_db);
}

void check_near_ideal(const downlink_user& user, double ideal_db)
{
    check_loss_db(ideal_db - user.true_db(), -0.2, 1);
    CHECK_NEAR(user.reported_db(), user.true_db(), 0.3);
}

} // namespace

BOOST_FIXTURE_TEST_SUITE(downlink, link_conditions)

BOOST_AUTO_TEST_CASE(a_sampling_clock_spoils_neither_the_first_beams_nor_a_very_good_link)
{
    ideal_db = 40;
    clock_ppm = 50;
    phase_step_rad = 0;
    for (const int count : { 4, 16 }) {
        antennas = count;
        const downlink_link link(*this, 24);
        for (const downlink_user& user : link.users) {
            BOOST_REQUIRE_GT(user.served.size(), 4);
            // In the first payload the receiver is still learning the clock.
            for (std::size_t i = 1; i < user.served.size(); ++i)
                BOOST_CHECK_GT(user.reports.at(user.served[i]).sinr_db, 37.5);
        }
    }
}

BOOST_AUTO_TEST_CASE(arrays_of_other_sizes)
{
    clock_ppm = 5;
    for (const int count : { 1, 3 }) {
        antennas = count;
        users = std::min(count, 2);
        check_unbroken(downlink_link(*this, 16).users[0], 10'000);
    }
}

BOOST_AUTO_TEST_CASE(the_code_delivers_where_bare_symbols_fail_and_the_sinr_stays_true)
{
    for (const auto& [kind, level_db] : { std::pair(modulation::qpsk, 7),
                                          std::pair(modulation::qam16, 15),
                                          std::pair(modulation::qam64, 19) }) {
        ideal_db = level_db;
        packets = { kind, false };
        const downlink_link bare(*this, 16);
        BOOST_CHECK_GT(bare.users[0].true_loss(), 0.9);
        packets.coded = true;
        const downlink_link coded(*this, 16);
        check_unbroken(coded.users[0], 8'000);
        BOOST_CHECK_EQUAL(coded.users[0].true_loss(), 0);
        // Decisions would read 0.5 to 2 dB above the ideal here.
        check_loss_db(ideal_db - coded.users[0].reported_db(), -0.1, 1.3);
        // The median of eight frames' pilots scatters by 0.1 dB.
        check_loss_db(ideal_db - bare.users[0].reported_db(), -0.4, 1.3);
    }
}

BOOST_AUTO_TEST_CASE(an_idle_user_leaves_its_power_to_the_other)
{
    ideal_db = 18;
    last_user_bytes = 4321;
    const downlink_link link(*this, 24);
    const downlink_user &busy = link.users[0], &idle = link.users[1];
    BOOST_CHECK_EQUAL(check_bytes(idle), 4321);
    BOOST_CHECK_EQUAL(idle.served.size(), 2);
    BOOST_CHECK(std::isnan(idle.reports.rbegin()->second.sinr_db));
    BOOST_CHECK(!idle.receiver->quality());
    check_unbroken(busy, 20'000);
    BOOST_CHECK_GT(link.alone_db(), 21);
    check_near_ideal(busy, link.alone_db());
}

BOOST_AUTO_TEST_CASE(a_faded_user_loses_its_beam_and_its_bytes_wait)
{
    ideal_db = 18;
    last_user_levels.assign(35, 1);
    std::fill_n(&last_user_levels[10], 24, 0);
    const downlink_link link(*this, 48);
    const downlink_user &other = link.users[0], &faded = link.users[1];
    check_unbroken(other, 100'000);
    CHECK_NEAR(other.reports.at(8).sinr_db, 18, 1);
    CHECK_NEAR(other.reports.at(30).sinr_db, link.alone_db(), 1);
    CHECK_NEAR(other.reports.at(44).sinr_db, 18, 1);
    BOOST_REQUIRE_GT(check_bytes(faded), 0);
    const int sent = faded.packets.rbegin()->first / 730 + 1;
    const int lost = sent - faded.packets.size();
    BOOST_CHECK_GT(lost, 0);
    BOOST_CHECK_LE(lost, 5 * 12); // at most half of the fade
    CHECK_NEAR(faded.reports.rbegin()->second.packet_loss, double(lost) / sent, 0.02);
}

BOOST_AUTO_TEST_CASE(a_user_out_of_reach_does_not_drag_the_other_down)
{
    ideal_db = 18;
    last_user_levels = { 0.16 };
    const downlink_link link(*this, 16);
    const downlink_user &near = link.users[0], &far = link.users[1];
    BOOST_CHECK_GT(far.reports.size(), 8);
    // If it reports first, it is served until there is somebody to drag down.
    BOOST_CHECK_LT(far.served.empty() ? 0 : far.served.back(), near.served.at(0));
    check_near_ideal(near, link.alone_db());
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::movant::qa
