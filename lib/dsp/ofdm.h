// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/check.h"
#include "kernels/streams.h"
#include <gnuradio/fft/fft.h>
#include <gnuradio/movant/ofdm_format.h>
#include <gnuradio/movant/types.h>

#include <volk/volk_alloc.hh>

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
    const int max_subcarriers = limits::fft_size / users;
    require_within("subcarriers", subcarriers, 1, max_subcarriers);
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

//! Where a symbol's bins lie, lowest first, and how it is extended in time.
struct symbol_shape {
    int fft_size;
    int bins;
    int prefix;
    int suffix = 0;
    bool skips_dc = false; //!< Radios leak their carrier there.
    int subbands = 1;      //!< Each has all the bins, around a centre of its own.

    int samples() const { return prefix + fft_size + suffix; }
    int lower_bins() const { return bins / 2; }
    int centre(int subband) const
    {
        return (bins / 2 + 1) * (2 * subband + 1 - subbands);
    }
    int frequency(int bin) const
    {
        return bin - lower_bins() + (skips_dc && bin >= lower_bins());
    }
};

inline symbol_shape shape_of(const ofdm_format& format)
{
    return { format.fft_size, format.subcarriers, format.prefix_samples };
}

//! From a symbol's bins to its samples, whose power is the sum of the bins'.
class ofdm_synthesis
{
public:
    explicit ofdm_synthesis(const symbol_shape& shape);

    //! Calls fill(subband, first, count, bins) for the bins below each centre, and for
    //! the rest.
    template <typename Fill>
    void write(const Fill& fill, gr_complex* samples, std::size_t stride = 1)
    {
        const int lower = d_shape.lower_bins(), size = d_shape.fft_size;
        for (int subband = 0; subband < d_shape.subbands; ++subband) {
            const auto place = [&](int bin) {
                return d_fft.get_inbuf() +
                       (size + d_shape.centre(subband) + d_shape.frequency(bin)) % size;
            };
            fill(subband, 0, lower, place(0));
            fill(subband, lower, d_shape.bins - lower, place(lower));
        }
        transform(samples, stride);
    }

private:
    void transform(gr_complex* samples, std::size_t stride);

    const symbol_shape d_shape;
    gr::fft::fft_complex_rev d_fft;
};

//! From the body of a symbol to its bins.
class ofdm_analysis
{
public:
    explicit ofdm_analysis(int fft_size) : d_size(fft_size), d_fft(fft_size) {}

    //! Fill this, then call transform().
    gr_complex* body() { return d_fft.get_inbuf(); }
    void transform() { d_fft.execute(); }

    //! \p count bins from the frequency \p lowest on, times \p scale.
    void take(int lowest, int count, gr_complex scale, gr_complex* bins);

private:
    const int d_size;
    gr::fft::fft_complex_fwd d_fft;
};

//! Precodes one symbol of every user on each subcarrier, and gives each antenna's
//! samples.
class ofdm_modulator
{
public:
    explicit ofdm_modulator(const symbol_shape& shape);

    //! One matrix of antennas x users for each subcarrier, lowest first. With sub-bands,
    //! an antenna has a row for each.
    void set_weights(const std::vector<complex_matrix>& weights, double scale = 1);

    void modulate(streams<const gr_complex> symbols, streams<gr_complex> samples);

private:
    const int d_bins, d_subbands;
    int d_antennas = 0;
    int d_users = 0;
    ofdm_synthesis d_synthesis;
    volk::vector<gr_complex> d_weights; //!< By antenna, then user, then subcarrier.
    volk::vector<gr_complex> d_symbols;
    std::vector<const gr_complex*> d_rows; //!< Each user's symbols, side by side.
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
    ofdm_analysis d_analysis;
    volk::vector<gr_complex> d_taken;
};

} // namespace gr::movant
