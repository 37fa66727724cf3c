// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/slot_demodulator.h"
#include "core/base/units.h"
#include "dsp/link_fit.h"
#include "kernels/products.h"

namespace gr::movant {

void derotate(gr_complex* out,
              const gr_complex* in,
              int first,
              int count,
              double cycles,
              complex factor)
{
    // Short runs, since VOLK steps its phase in single precision.
    constexpr int run = 512;
    const bool scales = factor != 1.0;
    const double phase = scales ? std::arg(factor) : 0;
    for (int done = 0; done < count; done += run)
        rotate_by(out + done,
                  in + done,
                  gr_complex(std::polar(1.0, phase - two_pi * cycles * (first + done))),
                  gr_complex(std::polar(1.0, -two_pi * cycles)),
                  std::min(run, count - done));
    if (scales)
        multiply_by(out, out, std::abs(factor), count);
}

slot_demodulator::slot_demodulator(const frame_format& format)
    : d_format(format), d_analysis(format.fft_size), d_derotation(format.fft_size, 1)
{
}

void slot_demodulator::demodulate(const gr_complex* frame,
                                  int slot,
                                  const sync_offsets& offsets,
                                  gr_complex* bins)
{
    const int first = slot * d_format.slot_samples() + d_format.guard;
    const int size = d_format.fft_size, half = d_format.bins() / 2;
    gr_complex* body = d_analysis.body();
    for (int t = 0; t < size; ++t)
        body[t] = frame[first + t] - offsets.dc;
    if (std::exchange(d_derotation_cycles, offsets.cfo_cycles) != offsets.cfo_cycles) {
        std::fill(d_derotation.begin(), d_derotation.end(), 1);
        derotate(d_derotation.data(), d_derotation.data(), 0, size, offsets.cfo_cycles);
    }
    kernels::sum_products(
        { d_derotation.data(), &body, 1, d_derotation.size() }, 0, size, body);
    d_analysis.transform();
    const auto scale =
        gr_complex(std::polar(std::sqrt(d_format.bins()) / size,
                              -two_pi * offsets.cfo_cycles * first - offsets.phase_rad));
    for (const int bin : { 0, half })
        d_analysis.take(d_format.shape.centre(d_format.subband) + d_format.frequency(bin),
                        half,
                        scale,
                        bins + bin);
    if (offsets.delay_samples != 0)
        remove_delay(bins, offsets.delay_samples);
}

void slot_demodulator::estimate_response(const gr_complex* frame,
                                         int slot,
                                         const gr_complex* sent,
                                         const sync_offsets& offsets,
                                         gr_complex* response)
{
    demodulate(frame, slot, offsets, response);
    volk_32fc_x2_multiply_conjugate_32fc(response, response, sent, d_format.bins());
}

void slot_demodulator::remove_delay(gr_complex* bins, double delay_samples) const
{
    const int half = d_format.bins() / 2;
    const double per_bin = two_pi * delay_samples / d_format.fft_size;
    const gr_complex step = std::polar<float>(1, per_bin);
    for (const int bin : { 0, half })
        rotate_by(bins + bin,
                  bins + bin,
                  std::polar<float>(1, per_bin * d_format.frequency(bin)),
                  step,
                  half);
}

complex slot_demodulator::bin_correlation(const gr_complex* response, int spacing) const
{
    const int half = d_format.bins() / 2;
    complex correlation;
    for (const gr_complex* side : { response, response + half })
        correlation += correlate(side, side + spacing, half - spacing);
    return correlation;
}

double slot_demodulator::delay_samples(complex correlation, int spacing) const
{
    return std::arg(correlation) * d_format.fft_size / (two_pi * spacing);
}

} // namespace gr::movant
