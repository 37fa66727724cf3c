// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/downlink/lock_step.h"

#include <boost/test/unit_test.hpp>

using namespace gr::movant;

// Three elements fill no Hadamard matrix, and at this switching time a sweep takes two
// frames.
BOOST_AUTO_TEST_CASE(both_users_get_the_top_rates_behind_slow_shifters)
{
    scenario link;
    link.carrier_hz = 5e9;
    link.tx_power_dbm = 20;
    link.noise_dbm = -70;
    link.array.subarrays = 2;
    link.array.elements = { 3, 1 };
    link.array.region_m = { 1, 1 };
    link.users.resize(2);
    link.users[0].position_m = { -1, 0, 2 };
    link.users[1].position_m = { 1.3, 0.2, 2 };
    for (const architecture kind : { architecture::analog, architecture::hybrid }) {
        lock_step_options options;
        options.frames = 4;
        options.air.sample_rate_hz = 1e6;
        options.air.architecture = kind;
        options.air.switch_time_s = 3e-3;
        options.air.phase_error_rad = 0.05;
        const double sub_bands = kind == architecture::analog ? 2 : 1;
        // The top rate carries 3.88 bits a sample.
        BOOST_TEST(simulate_downlink(link, nullptr, options).goodput_bps.minCoeff() *
                       sub_bands >
                   3e6);
    }
}
