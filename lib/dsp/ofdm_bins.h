// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/check.h"
#include <gnuradio/movant/ofdm_precoder.h>

namespace gr::movant {

inline void check_format(const ofdm_format& format)
{
    require_within("fft_size", format.fft_size, 1, limits::fft_size);
    require_within("subcarriers", format.subcarriers, 1, format.fft_size);
    require_within("prefix_samples", format.prefix_samples, 0, format.fft_size);
}

//! OFDMA gives each user \p subcarriers of one FFT.
inline void check_subbands(int users, int subcarriers)
{
    const int most_subcarriers = limits::fft_size / users;
    require_within("subcarriers", subcarriers, 1, most_subcarriers);
}

//! In bins from the carrier.
inline int lowest_subcarrier(const ofdm_format& format)
{
    return -(format.subcarriers / 2);
}

} // namespace gr::movant
