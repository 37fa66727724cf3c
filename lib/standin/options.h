// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::movant::standin {

//! The keywords of usrp_standin, the simulated USRP.
struct options {
    double backoff_db = 15;
    std::uint64_t seed = 0;
    bool rough = false; //!< Impaired: absent impairments are drawn, and not 0.
    bool real_time = false;
    std::optional<std::vector<double>> chain_delays_samples, user_delays_samples,
        user_clocks_ppm;
    std::optional<double> linewidth_hz, dc_power_w;
    std::vector<double> board_clocks_ppm{ 0 }; //!< One for each transmit board.
    movant::architecture architecture = architecture::digital;
    int phase_bits = 6;
    double switch_time_s = 5e-6;
};

} // namespace gr::movant::standin
