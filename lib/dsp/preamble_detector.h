// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

namespace gr::movant {

/*!
 * Finds the start of a preamble, and its coarse carrier frequency offset (CFO).
 *
 * It is a differential correlator: the lag products x[t + lag] conj(x[t]) are correlated
 * with those of the first round. A CFO and each slot's unknown gain only scale them, so
 * one FFT correlation covers all CFOs, and a user in a null of some sign patterns is
 * found by the others.
 */
class preamble_detector
{
public:
    explicit preamble_detector(frame_format& format);

    //! How far past the last start best_start() reads.
    int round_samples() const { return d_round.size(); }

    //! The fewest starts, from \p count up, that waste none of best_start()'s work.
    int whole_blocks(int count) const;

    //! Of the starts 0 to \p count - 1, the one that looks most like a frame's.
    int best_start(const gr_complex* samples, int count);

    //! In cycles per sample, and good to a few hundredths of a bin.
    double cfo_cycles(const gr_complex* frame);

private:
    void keep_phases(const gr_complex* samples, int count, int room);
    void lag_products(int lag, int first, int count, gr_complex* products) const;
    void match_every_start(const gr_complex* samples, int count);
    void transform_lag_products(int lag, int blocks, int length, gr_complex* spectra);

    const frame_format& d_format;
    const volk::vector<gr_complex> d_round;
    const int d_parts; //!< Of the round.
    const int d_block; //!< The starts that one transform covers.
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_reverse;
    ofdm_analysis d_fine;
    volk::vector<gr_complex> d_reference; //!< Spectra by lag, then by part.
    volk::vector<gr_complex> d_further;   //!< The round's lag products, by further lag.
    volk::vector<gr_complex> d_phases;
    volk::vector<gr_complex> d_spectra;
    volk::vector<gr_complex> d_term;
    volk::vector<float> d_power;
    volk::vector<float> d_match;
};

} // namespace gr::movant
