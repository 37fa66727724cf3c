// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

#include <volk/volk_alloc.hh>

namespace gr::movant {

//! What one user learns from one frame.
struct frame_report {
    unsigned number = 0;
    complex_vector channel;     //!< Its row of D.
    complex_vector delay_votes; //!< For each antenna, a phase that grows with its delay.
    double offset_cycles = 0;   //!< The frequency offset, in cycles per sample.
    double noise_w = 0;
    double sinr_db = 0;
};

//! Finds and measures frames in one user's samples.
class frame_estimator
{
public:
    frame_estimator(frame_format& format, double tx_power_w, architecture kind);

    //! Of the starts 0 to \p count - 1, the one that looks most like a frame's.
    int best_start(const gr_complex* samples, int count) const;

    //! Nothing if no frame starts at \p samples. Otherwise it equalises the payload too.
    std::optional<frame_report>
    measure(const gr_complex* samples, int stream, gr_complex* payload);

    //! The delay, in samples, that a sum of delay_votes stands for.
    double delay_samples(complex votes) const;

private:
    void derotate(const gr_complex* samples, int slots);
    void
    refine_offset(const gr_complex* samples, const gr_complex* reference, int segment);
    void demodulate(int slots);
    std::array<complex, 2> half_sums(int slot) const;
    void refine_delay();
    unsigned compare_rounds();
    bool separate_antennas(frame_report& report);
    complex measure_precoded(int stream, frame_report& report);
    gr_complex delay_turn(int bin) const;
    void transform(int slot);

    frame_format& d_format;
    const double d_antenna_amplitude;
    const double d_stream_amplitude;
    gr::fft::fft_complex_fwd d_fft;
    volk::vector<gr_complex> d_first_round; //!< As sent.
    volk::vector<gr_complex> d_delayed;     //!< The same, at the delay found.
    volk::vector<gr_complex> d_header;      //!< Received, without the frequency offset.
    volk::vector<gr_complex> d_scratch;
    matrix<gr_complex>
        d_response; //!< Slots x bins: received over sent, without the delay.
    double d_offset_cycles = 0;
    double d_delay_samples = 0;
};

} // namespace gr::movant
