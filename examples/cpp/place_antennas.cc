// SPDX-License-Identifier: GPL-3.0-or-later
// Builds a scenario in code, places its antennas, and makes a precoder for them.
#include <gnuradio/movant/optimize.h>
#include <gnuradio/movant/zf_precoder.h>

#include <cstdio>

int main()
{
    gr::movant::scenario scenario;
    scenario.carrier_hz = 28e9;
    scenario.tx_power_dbm = 10;
    scenario.noise_dbm = -80;
    scenario.array.subarrays = 8;
    scenario.array.region_m = { 0.3, 0.2 };
    scenario.user_distribution = { 4, -2, gr::movant::interval{ 3, 10 }, {} };

    const gr::movant::result best = gr::movant::optimize(scenario);
    scenario.array.positions_m = best.positions;
    const auto precoder = gr::movant::zf_precoder::make(scenario);
    std::printf("%s: %.1f dB, bound %.1f dB\n",
                precoder->name().c_str(),
                best.min_sinr_db,
                best.bound_db);
}
