// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/ofdm.h"
#include "dsp/volk_calls.h"
#include "kernels/products.h"

#include <algorithm>

namespace gr::movant {
namespace {

void copy_strided(const gr_complex* from,
                  std::size_t from_stride,
                  int count,
                  gr_complex* to,
                  std::size_t to_stride)
{
    if (from_stride == 1 && to_stride == 1)
        std::copy_n(from, count, to);
    else
        for (int t = 0; t < count; ++t)
            to[t * to_stride] = from[t * from_stride];
}

} // namespace

ofdm_synthesis::ofdm_synthesis(const symbol_shape& shape)
    : d_shape(shape), d_fft(shape.fft_size)
{
    std::fill_n(d_fft.get_inbuf(), shape.fft_size, 0);
}

void ofdm_synthesis::transform(gr_complex* samples, std::size_t stride)
{
    const int size = d_shape.fft_size;
    d_fft.execute();
    const gr_complex* body = d_fft.get_outbuf();
    copy_strided(body + size - d_shape.prefix, 1, d_shape.prefix, samples, stride);
    copy_strided(body, 1, size, samples + d_shape.prefix * stride, stride);
    if (d_shape.suffix > 0)
        copy_strided(
            body, 1, d_shape.suffix, samples + (d_shape.prefix + size) * stride, stride);
}

void ofdm_analysis::take(int lowest, int count, gr_complex scale, gr_complex* bins)
{
    const int first = (lowest + d_size) % d_size, run = std::min(count, d_size - first);
    multiply_by(bins, d_fft.get_outbuf() + first, scale, run);
    if (run < count)
        multiply_by(bins + run, d_fft.get_outbuf(), scale, count - run);
}

ofdm_modulator::ofdm_modulator(const symbol_shape& shape)
    : d_bins(shape.bins), d_subbands(shape.subbands), d_synthesis(shape)
{
}

void ofdm_modulator::set_weights(const std::vector<complex_matrix>& weights, double scale)
{
    d_antennas = weights[0].rows() / d_subbands;
    d_users = weights[0].cols();
    d_symbols.resize(d_users * d_bins);
    d_rows.resize(d_users);
    d_weights.resize(weights[0].size() * d_bins);
    for (int bin = 0; bin < d_bins; ++bin)
        for (Eigen::Index entry = 0; entry < weights[bin].size(); ++entry)
            d_weights[entry * d_bins + bin] =
                gr_complex(scale * weights[bin].data()[entry]);
}

void ofdm_modulator::modulate(streams<const gr_complex> symbols,
                              streams<gr_complex> samples)
{
    for (int k = 0; k < d_users; ++k) {
        d_rows[k] = symbols.stride == 1 ? symbols.channels[k] : &d_symbols[k * d_bins];
        if (symbols.stride != 1)
            copy_strided(
                symbols.channels[k], symbols.stride, d_bins, &d_symbols[k * d_bins], 1);
    }
    for (int n = 0; n < d_antennas; ++n) {
        const auto precode = [&](int subband, int first, int count, gr_complex* bins) {
            kernels::sum_products(
                { &d_weights[(n * d_subbands + subband) * d_users * d_bins],
                  d_rows.data(),
                  std::size_t(d_users),
                  std::size_t(d_bins) },
                first,
                count,
                bins);
        };
        d_synthesis.write(precode, samples.channels[n], samples.stride);
    }
}

ofdm_demodulator::ofdm_demodulator(const ofdm_format& format, int users, bin_choice bins)
    : d_format(format),
      d_users(users),
      d_bins(bins),
      d_analysis(format.fft_size),
      d_taken(format.subcarriers)
{
}

void ofdm_demodulator::demodulate(streams<const gr_complex> samples,
                                  streams<gr_complex> symbols)
{
    const int size = d_format.fft_size, count = d_format.subcarriers;
    const float scale = std::sqrt(count) / size;
    for (int k = 0; k < d_users; ++k) {
        copy_strided(samples.channels[k] + d_format.prefix_samples * samples.stride,
                     samples.stride,
                     size,
                     d_analysis.body(),
                     1);
        d_analysis.transform();
        d_analysis.take(
            d_bins.lowest + k * d_bins.per_user, count, scale, d_taken.data());
        copy_strided(d_taken.data(), 1, count, symbols.channels[k], symbols.stride);
    }
}

} // namespace gr::movant
