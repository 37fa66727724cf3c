// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::movant {

enum class modulation { qpsk, qam16, qam64 };

//! How the downlink turns packets into symbols. Both ends must be given the same.
struct packet_format {
    movant::modulation modulation = modulation::qpsk;
    bool coded = false; //!< With gr-fec's convolutional code of rate 1/2 and length 7.
};

} // namespace gr::movant
