// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/delay_profile.h"
#include "core/base/median.h"

#include <algorithm>

namespace gr::movant {

delay_profile::delay_profile(const frame_format& format,
                             const slot_demodulator& demodulator)
    : d_format(format),
      d_demodulator(demodulator),
      d_to_taps({ format.fft_size,
                  format.bins(),
                  /*prefix=*/0,
                  /*suffix=*/0,
                  /*skips_dc=*/true }),
      d_to_bins(format.fft_size)
{
}

void delay_profile::take(const matrix<gr_complex>& responses)
{
    d_responses = responses;
    d_taps.resize(responses.rows(), d_format.fft_size);
    d_power.setZero(d_format.fft_size);
    for (Eigen::Index row = 0; row < responses.rows(); ++row) {
        const auto copy = [&](int, int first, int count, gr_complex* bins) {
            std::copy_n(&responses(row, first), count, bins);
        };
        d_to_taps.write(copy, &d_taps(row, 0));
        d_power += d_taps.row(row).cwiseAbs2();
    }
}

path_estimate delay_profile::strongest(int max_delay)
{
    int peak = 0;
    for (int delay = -max_delay; delay <= max_delay; ++delay)
        if (d_power[tap(delay)] > d_power[tap(peak)])
            peak = delay;

    // The phase rotation between the halves of the band gives the fraction of a sample.
    const int half = d_format.bins() / 2;
    matrix<gr_complex> aligned = d_responses;
    complex correlation;
    for (auto row : aligned.rowwise()) {
        d_demodulator.remove_delay(row.data(), peak);
        correlation +=
            complex(row.head(half).sum()) * std::conj(complex(row.tail(half).sum()));
    }
    const double fraction = d_demodulator.delay_samples(correlation, half + 1);
    double power = 0;
    for (auto row : aligned.rowwise()) {
        d_demodulator.remove_delay(row.data(), fraction);
        power += std::norm(complex(row.mean()));
    }
    return { peak + fraction, power / aligned.rows() };
}

matrix<gr_complex> delay_profile::smoothed()
{
    // Most taps lie outside the guards, so their median is the noise. A tap of noise
    // seldom passes it by four deviations, and does little harm if it does.
    const float rows = d_taps.rows();
    const float threshold = median(d_power) * (1 + 4 / std::sqrt(rows) + 4 / rows);

    const int half = d_format.bins() / 2, max_delay = 2 * d_format.guard;
    matrix<gr_complex> responses(d_taps.rows(), d_format.bins());
    for (Eigen::Index row = 0; row < d_taps.rows(); ++row) {
        std::fill_n(d_to_bins.body(), d_format.fft_size, 0);
        for (int delay = -max_delay; delay <= max_delay; ++delay)
            if (d_power[tap(delay)] > threshold)
                d_to_bins.body()[tap(delay)] = d_taps(row, tap(delay));
        d_to_bins.transform();
        for (const int bin : { 0, half })
            d_to_bins.take(d_format.frequency(bin),
                           half,
                           1.0F / d_format.fft_size,
                           &responses(row, bin));
    }
    return responses;
}

} // namespace gr::movant
