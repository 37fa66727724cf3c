// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/check.h"
#include "dsp/streams.h"
#include <gnuradio/fft/fft.h>
#include <gnuradio/movant/ofdm_format.h>
#include <gnuradio/movant/types.h>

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

inline int symbol_samples(const ofdm_format& format)
{
    return format.fft_size + format.prefix_samples;
}

//! Precodes one symbol of every user on each subcarrier, and gives each antenna's
//! samples.
class ofdm_modulator
{
public:
    explicit ofdm_modulator(const ofdm_format& format);

    //! One matrix of antennas x users for each subcarrier, lowest first.
    void set_weights(const std::vector<complex_matrix>& weights);

    void modulate(streams<const gr_complex> symbols, streams<gr_complex> samples);

private:
    const ofdm_format d_format;
    gr::fft::fft_complex_rev d_fft;
    matrix<gr_complex> d_weights; //!< A row for each antenna and subcarrier.
};

//! User k keeps the subcarriers from bin lowest + k * per_user.
struct bin_choice {
    int lowest;
    int per_user;
};

//! Drops the prefix of one symbol of every user, and gives that user's subcarriers.
class ofdm_demodulator
{
public:
    ofdm_demodulator(const ofdm_format& format, int users, bin_choice bins);

    void demodulate(streams<const gr_complex> samples, streams<gr_complex> symbols);

private:
    const ofdm_format d_format;
    const int d_users;
    const bin_choice d_bins;
    gr::fft::fft_complex_fwd d_fft;
};

} // namespace gr::movant
