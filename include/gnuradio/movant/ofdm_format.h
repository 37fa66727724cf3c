// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::movant {

//! The shape of an OFDM symbol. The subcarriers are centred on the carrier, lowest first.
struct ofdm_format {
    int fft_size = 256;
    int subcarriers = 192;
    int prefix_samples = 64;
};

} // namespace gr::movant
