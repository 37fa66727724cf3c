// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>

namespace gr::movant {

//! `adaptive` gives each user a rate of its own, and sends lost bytes again.
enum class modulation { qpsk, qam16, qam64, adaptive };

//! How the downlink's transmitter turns packets into symbols.
struct packet_format {
    movant::modulation modulation = modulation::adaptive;
    //! Gives a named modulation gr-fec's convolutional code of rate 1/2 and length 7.
    bool coded = false;

    bool adaptive() const { return modulation == modulation::adaptive; }
};

//! What lies between the downlink's RF chains and its antennas. Both ends must agree on
//! it.
struct shifter_format {
    movant::architecture architecture = architecture::digital;
    double switch_time_s = 2e-3; //!< The longest that the shifters take to switch.
    int phase_bits = 6;          //!< Only the transmitter needs it.
};

} // namespace gr::movant
