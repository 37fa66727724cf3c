// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/slot_reader.h"

namespace gr::movant {

//! The strongest wave in some responses.
struct arrival {
    double delay_samples;
    double power; //!< Of that wave in one bin, averaged over the responses.
};

//! Looks at responses, a row of bins for each, by delay instead of by frequency.
class delay_profile
{
public:
    delay_profile(const frame_format& format, const slot_reader& reader);

    void take(const matrix<gr_complex>& responses);

    //! Of the waves whose delay is within about \p reach samples of 0.
    arrival strongest(int reach);

    //! The responses without the delays that hold only noise.
    matrix<gr_complex> smoothed();

private:
    int tap(int delay) const { return (delay + d_format.pilot) % d_format.pilot; }

    const frame_format& d_format;
    const slot_reader& d_reader;
    ofdm_synthesis d_to_taps;
    ofdm_analysis d_to_bins;
    matrix<gr_complex> d_responses;
    matrix<gr_complex> d_taps;
    Eigen::RowVectorXf d_power; //!< Of each tap, summed over the responses.
};

} // namespace gr::movant
