// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/slot_reader.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"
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

slot_reader::slot_reader(const frame_format& format)
    : d_format(format), d_analysis(format.pilot), d_turns(format.pilot, 1)
{
}

void slot_reader::read(const gr_complex* frame,
                       int slot,
                       const frame_shift& shift,
                       gr_complex* bins)
{
    const int first = slot * d_format.slot_samples() + d_format.guard;
    const int size = d_format.pilot, half = d_format.bins() / 2;
    gr_complex* body = d_analysis.body();
    for (int t = 0; t < size; ++t)
        body[t] = frame[first + t] - shift.dc;
    if (std::exchange(d_turned_cycles, shift.offset_cycles) != shift.offset_cycles) {
        std::fill(d_turns.begin(), d_turns.end(), 1);
        derotate(d_turns.data(), d_turns.data(), 0, size, shift.offset_cycles);
    }
    kernels::sum_products({ d_turns.data(), &body, 1, d_turns.size() }, 0, size, body);
    d_analysis.transform();
    const auto scale =
        gr_complex(std::polar(std::sqrt(d_format.bins()) / size,
                              -two_pi * shift.offset_cycles * first - shift.phase_rad));
    for (const int bin : { 0, half })
        d_analysis.take(d_format.frequency(bin), half, scale, bins + bin);
    if (shift.delay_samples != 0)
        turn_back(bins, shift.delay_samples);
}

void slot_reader::respond(const gr_complex* frame,
                          int slot,
                          int stream,
                          const frame_shift& shift,
                          gr_complex* response)
{
    read(frame, slot, shift, response);
    volk_32fc_x2_multiply_conjugate_32fc(
        response, response, d_format.symbols(slot, stream), d_format.bins());
}

void slot_reader::turn_back(gr_complex* bins, double delay_samples) const
{
    const int half = d_format.bins() / 2;
    const double per_bin = two_pi * delay_samples / d_format.pilot;
    const gr_complex step = std::polar<float>(1, per_bin);
    for (const int bin : { 0, half })
        rotate_by(bins + bin,
                  bins + bin,
                  std::polar<float>(1, per_bin * d_format.frequency(bin)),
                  step,
                  half);
}

complex slot_reader::delay_votes(const gr_complex* response, int spacing) const
{
    const int half = d_format.bins() / 2;
    complex votes;
    for (const gr_complex* side : { response, response + half })
        votes += correlate(side, side + spacing, half - spacing);
    return votes;
}

double slot_reader::delay_samples(complex votes, int spacing) const
{
    return std::arg(votes) * d_format.pilot / (two_pi * spacing);
}

matrix<gr_complex> separate_antennas(matrix<gr_complex> steps, int antennas)
{
    decode_sounding(steps);
    return steps.topRows(antennas) / float(steps.rows());
}

} // namespace gr::movant
