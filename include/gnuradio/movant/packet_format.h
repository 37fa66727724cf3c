// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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

} // namespace gr::movant
