// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/ofdm.h"

#include <algorithm>

namespace gr::movant {

ofdm_modulator::ofdm_modulator(const ofdm_format& format)
    : d_format(format), d_fft(format.fft_size)
{
    std::fill_n(d_fft.get_inbuf(), format.fft_size, 0);
}

void ofdm_modulator::set_weights(const std::vector<complex_matrix>& weights)
{
    d_weights.resize(weights[0].rows() * weights.size(), weights[0].cols());
    for (std::size_t s = 0; s < weights.size(); ++s)
        for (Eigen::Index n = 0; n < weights[s].rows(); ++n)
            d_weights.row(n * weights.size() + s) = weights[s].row(n).cast<gr_complex>();
}

void ofdm_modulator::modulate(streams<const gr_complex> symbols,
                              streams<gr_complex> samples)
{
    const int size = d_format.fft_size, prefix = d_format.prefix_samples;
    const gr_complex* weight = d_weights.data();
    for (Eigen::Index n = 0; n < d_weights.rows() / d_format.subcarriers; ++n) {
        for (int s = 0; s < d_format.subcarriers; ++s) {
            gr_complex bin;
            for (Eigen::Index k = 0; k < d_weights.cols(); ++k)
                bin += *weight++ * symbols.channels[k][s * symbols.stride];
            d_fft.get_inbuf()[(size + lowest_subcarrier(d_format) + s) % size] = bin;
        }
        d_fft.execute();
        const gr_complex* body = d_fft.get_outbuf();
        for (int t = 0; t < symbol_samples(d_format); ++t)
            samples.channels[n][t * samples.stride] =
                body[t < prefix ? t + size - prefix : t - prefix];
    }
}

ofdm_demodulator::ofdm_demodulator(const ofdm_format& format, int users, bin_choice bins)
    : d_format(format), d_users(users), d_bins(bins), d_fft(format.fft_size)
{
}

void ofdm_demodulator::demodulate(streams<const gr_complex> samples,
                                  streams<gr_complex> symbols)
{
    const int size = d_format.fft_size;
    const float scale = std::sqrt(d_format.subcarriers) / size;
    for (int k = 0; k < d_users; ++k) {
        gr_complex* body = d_fft.get_inbuf();
        for (int t = 0; t < size; ++t)
            body[t] = samples.channels[k][(d_format.prefix_samples + t) * samples.stride];
        d_fft.execute();
        const gr_complex* bins = d_fft.get_outbuf();
        for (int s = 0; s < d_format.subcarriers; ++s)
            symbols.channels[k][s * symbols.stride] =
                scale * bins[(size + d_bins.lowest + k * d_bins.per_user + s) % size];
    }
}

} // namespace gr::movant
