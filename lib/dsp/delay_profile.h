// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/slot_demodulator.h"

namespace gr::movant {

//! The strongest path in some responses.
struct path_estimate {
    double delay_samples;
    double power; //!< Of that path in one bin, averaged over the responses.
};

//! The power delay profile of some responses, which are a row of bins each.
class delay_profile
{
public:
    delay_profile(const frame_format& format, const slot_demodulator& demodulator);

    void take(const matrix<gr_complex>& responses);

    //! Of the paths whose delay is within about \p max_delay samples of 0.
    path_estimate strongest(int max_delay);

    //! The responses without the delays that hold only noise.
    matrix<gr_complex> smoothed();

private:
    int tap(int delay) const { return (delay + d_format.fft_size) % d_format.fft_size; }

    const frame_format& d_format;
    const slot_demodulator& d_demodulator;
    ofdm_synthesis d_to_taps;
    ofdm_analysis d_to_bins;
    matrix<gr_complex> d_responses;
    matrix<gr_complex> d_taps;
    Eigen::RowVectorXf d_power; //!< Of each tap, summed over the responses.
};

} // namespace gr::movant
