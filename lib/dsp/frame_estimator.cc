// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_estimator.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"
#include "dsp/link_fit.h"
#include "dsp/volk_calls.h"

namespace gr::movant {
namespace {

// Short enough to stay coherent at the largest frequency offset.
constexpr int search_segment = 16;
constexpr int most_search_segments = 128;

// The test for a frame is an energy detector on each sounding slot's matched filter. On
// noise alone its sum over S slots has a gamma distribution of shape S, in units of one
// bin's noise, and passes 4 S + 30 less than twice in 1e15 tries for any S. That leaves
// room for having chosen the best of millions of starts, frequencies and delays.
constexpr double threshold_per_slot = 4, threshold_margin = 30;

// The first segment is short enough to be unambiguous at the largest frequency offset.
constexpr int coarse_offset_segment = 8, fine_offset_segment = 32;

//! Multiplies by \p factor exp(-j 2 pi cycles (first + t)).
void rotate(gr_complex* out,
            const gr_complex* in,
            int first,
            int count,
            double cycles,
            complex factor = 1)
{
    // Short runs, since VOLK steps its phase in single precision.
    constexpr int run = 512;
    for (int done = 0; done < count; done += run)
        rotate_by(out + done,
                  in + done,
                  gr_complex(std::polar(
                      1.0, std::arg(factor) - two_pi * cycles * (first + done))),
                  gr_complex(std::polar(1.0, -two_pi * cycles)),
                  std::min(run, count - done));
    if (factor != 1.0)
        multiply_by(out, out, std::abs(factor), count);
}

} // namespace

frame_estimator::frame_estimator(frame_format& format,
                                 double tx_power_w,
                                 architecture kind)
    : d_format(format),
      d_antenna_amplitude(std::sqrt(tx_power_w / format.antennas)),
      d_stream_amplitude(kind == architecture::analog ? std::sqrt(tx_power_w) : 1),
      d_fft(format.pilot),
      d_first_round(format.steps * format.slot_samples()),
      d_delayed(d_first_round.size()),
      d_header(format.header_samples()),
      d_scratch(2 * format.pilot),
      d_response(2 * format.steps, format.bins())
{
    for (int slot = 0; slot < format.steps; ++slot)
        format.synthesize(
            slot,
            0,
            [](int) { return 1.0F; },
            &d_first_round[slot * format.slot_samples()]);
}

int frame_estimator::best_start(const gr_complex* samples, int count) const
{
    // From every slot, since a user may sit in a null of some sign patterns.
    const int segments = d_first_round.size() / search_segment;
    const int stride =
        (segments + most_search_segments - 1) / most_search_segments * search_segment;
    int best = 0;
    float best_match = -1;
    for (int start = 0; start < count; ++start) {
        float match = 0;
        for (int at = 0; at < segments * search_segment; at += stride) {
            const gr_complex* heard = samples + start + at;
            const float energy = correlate(heard, heard, search_segment).real();
            if (energy > 0)
                match += std::norm(correlate(heard, &d_first_round[at], search_segment)) /
                         energy;
        }
        if (match > best_match) {
            best_match = match;
            best = start;
        }
    }
    return best;
}

void frame_estimator::derotate(const gr_complex* samples, int slots)
{
    rotate(d_header.data(), samples, 0, slots * d_format.slot_samples(), d_offset_cycles);
}

//! From the turn between neighbouring segments of a slot; longer ones are finer but
//! ambiguous.
void frame_estimator::refine_offset(const gr_complex* samples,
                                    const gr_complex* reference,
                                    int segment)
{
    derotate(samples, d_format.steps);
    complex turn;
    for (int slot = 0; slot < d_format.steps; ++slot) {
        complex previous;
        for (int t = 0; t < d_format.pilot; t += segment) {
            const int at = slot * d_format.slot_samples() + d_format.guard + t;
            const complex match = correlate(&d_header[at], reference + at, segment);
            turn += match * std::conj(previous);
            previous = match;
        }
    }
    d_offset_cycles += std::arg(turn) / (two_pi * segment);
}

gr_complex frame_estimator::delay_turn(int bin) const
{
    return std::polar<float>(
        1, -two_pi * d_delay_samples * d_format.frequency(bin) / d_format.pilot);
}

void frame_estimator::transform(int slot)
{
    const float scale = std::sqrt(float(d_format.bins())) / d_format.pilot;
    multiply_by(d_fft.get_inbuf(),
                &d_header[slot * d_format.slot_samples() + d_format.guard],
                scale,
                d_format.pilot);
    d_fft.execute();
}

void frame_estimator::demodulate(int slots)
{
    for (int bin = 0; bin < d_format.bins(); ++bin)
        d_scratch[bin] = delay_turn(bin);
    for (int slot = 0; slot < slots; ++slot) {
        transform(slot);
        for (int bin = 0; bin < d_format.bins(); ++bin)
            d_response(slot, bin) =
                d_fft.get_outbuf()[(d_format.frequency(bin) + d_format.pilot) %
                                   d_format.pilot] *
                std::conj(d_format.symbols(slot, 0)[bin] * d_scratch[bin]);
    }
}

std::array<complex, 2> frame_estimator::half_sums(int slot) const
{
    const int half = d_format.bins() / 2;
    return { d_response.row(slot).head(half).cast<complex>().sum(),
             d_response.row(slot).tail(half).cast<complex>().sum() };
}

double frame_estimator::delay_samples(complex votes) const
{
    const int bins_between_halves = d_format.bins() / 2 + 1;
    return std::arg(votes) * d_format.pilot / (two_pi * bins_between_halves);
}

void frame_estimator::refine_delay()
{
    demodulate(d_format.steps);
    complex votes;
    for (int slot = 0; slot < d_format.steps; ++slot) {
        const auto [lower, upper] = half_sums(slot);
        votes += lower * std::conj(upper);
    }
    d_delay_samples += delay_samples(votes);
}

//! Reads the frame's number, and takes the finest frequency offset from the two rounds.
unsigned frame_estimator::compare_rounds()
{
    const int steps = d_format.steps;
    demodulate(2 * steps);
    std::array<complex, frame_format::bin_groups> turns{};
    for (int step = 0; step < steps; ++step) {
        const complex first = d_response.row(step).mean();
        for (int bin = 0; bin < d_format.bins(); ++bin)
            turns[bin % turns.size()] +=
                complex(d_response(steps + step, bin)) * std::conj(first);
    }
    complex reference;
    for (std::size_t group = 0; group < turns.size(); group += 2)
        reference += turns[group];
    unsigned number = 0;
    complex turn = reference;
    for (int bit = 0; bit < frame_format::number_bits; ++bit) {
        const bool set = (turns[2 * bit + 1] * std::conj(reference)).real() < 0;
        number |= unsigned{ set } << bit;
        turn += set ? -turns[2 * bit + 1] : turns[2 * bit + 1];
    }
    d_offset_cycles += std::arg(turn) / (two_pi * steps * d_format.slot_samples());
    return number;
}

bool frame_estimator::separate_antennas(frame_report& report)
{
    const int steps = d_format.steps, bins = d_format.bins();
    demodulate(2 * steps);
    for (int bin = 0; bin < bins; ++bin)
        d_response.col(bin).tail(steps) *= frame_format::number_sign(report.number, bin);

    complex_vector lower = complex_vector::Zero(d_format.antennas), upper = lower;
    double explained = 0;
    for (int slot = 0; slot < 2 * steps; ++slot) {
        const auto halves = half_sums(slot);
        const real_vector signs = sounding_signs(slot % steps, d_format.antennas);
        lower += halves[0] * signs;
        upper += halves[1] * signs;
        explained += slot < steps ? std::norm(halves[0] + halves[1]) / bins : 0;
    }
    report.channel = (lower + upper) / (2 * steps * bins * d_antenna_amplitude);
    report.delay_votes = lower.cwiseProduct(upper.conjugate());
    const double difference = (d_response.topRows(steps) - d_response.bottomRows(steps))
                                  .cast<complex>()
                                  .squaredNorm();
    report.noise_w = difference / (2 * steps * bins) * d_format.pilot / bins;

    // Noise explains one bin's worth of each slot.
    const double by_chance =
        d_response.topRows(steps).cast<complex>().squaredNorm() / bins;
    return explained > (threshold_per_slot + threshold_margin / steps) * by_chance &&
           report.channel.allFinite() && std::isfinite(report.noise_w);
}

complex frame_estimator::measure_precoded(int stream, frame_report& report)
{
    link_estimate link;
    gr_complex* sent = d_scratch.data();
    for (int slot = 2 * d_format.steps; slot < d_format.header_slots(); ++slot) {
        transform(slot);
        std::fill_n(sent, d_format.pilot, 0);
        for (int bin = 0; bin < d_format.bins(); ++bin)
            sent[(d_format.frequency(bin) + d_format.pilot) % d_format.pilot] =
                d_format.symbols(slot, stream)[bin] * delay_turn(bin);
        link.merge(
            fit_link(sent, d_fft.get_outbuf(), d_format.pilot, sent + d_format.pilot));
    }
    report.sinr_db = link.sinr_db();
    return link.gain / d_stream_amplitude;
}

std::optional<frame_report>
frame_estimator::measure(const gr_complex* samples, int stream, gr_complex* payload)
{
    d_offset_cycles = d_delay_samples = 0;
    refine_offset(samples, d_first_round.data(), coarse_offset_segment);
    refine_offset(samples, d_first_round.data(), fine_offset_segment);
    derotate(samples, d_format.steps);
    refine_delay();
    for (int slot = 0; slot < d_format.steps; ++slot)
        d_format.synthesize(
            slot,
            0,
            [&](int bin) { return delay_turn(bin); },
            &d_delayed[slot * d_format.slot_samples()]);
    for (int segment = fine_offset_segment; segment <= d_format.pilot / 2; segment *= 2)
        refine_offset(samples, d_delayed.data(), segment);
    refine_offset(samples, d_delayed.data(), d_format.pilot / 2);

    frame_report report;
    derotate(samples, 2 * d_format.steps);
    refine_delay();
    report.number = compare_rounds();
    report.offset_cycles = d_offset_cycles;
    derotate(samples, d_format.header_slots());
    if (!separate_antennas(report))
        return std::nullopt;
    const complex gain = measure_precoded(stream, report);
    const int header = d_format.header_samples();
    rotate(payload,
           samples + header,
           header,
           d_format.payload,
           d_offset_cycles,
           std::abs(gain) > 1e-30 ? 1.0 / gain : 0);
    return report;
}

} // namespace gr::movant
