// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/check.h"
#include "core/base/units.h"
#include "kernels/streams.h"
#include <gnuradio/gr_complex.h>

#include <algorithm>

namespace gr::movant {

//! The sum of the antennas' mean squares, when their mean is \p backoff_db below 1.
inline double dac_power(double backoff_db, int antennas)
{
    require_within("backoff_db", backoff_db, 0, 100);
    return from_db(-backoff_db) * antennas;
}

//! Multiplies by \p scale. Where one antenna would clip, all are scaled down together,
//! which keeps the beams. Returns how many samples were.
inline int scale_to_dac(streams<const gr_complex> from,
                        streams<gr_complex> to,
                        int antennas,
                        int count,
                        float scale)
{
    int clips = 0;
    for (int t = 0; t < count; ++t) {
        float peak = 0;
        for (int n = 0; n < antennas; ++n) {
            const gr_complex sample = from.channels[n][t * from.stride];
            peak = std::max({ peak, std::abs(sample.real()), std::abs(sample.imag()) });
        }
        const bool clipped = peak * scale > 1;
        const float factor = clipped ? 0.999999F / peak : scale;
        clips += clipped;
        for (int n = 0; n < antennas; ++n)
            to.channels[n][t * to.stride] = factor * from.channels[n][t * from.stride];
    }
    return clips;
}

} // namespace gr::movant
