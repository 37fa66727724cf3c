// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_estimator.h"
#include "core/base/units.h"
#include "dsp/header_faults.h"
#include "dsp/link_fit.h"

#include <numeric>

namespace gr::movant {
namespace {

// The test for a frame is an energy detector on each sounding slot's matched filter. On
// noise alone its sum over S slots has a gamma distribution of shape S, in units of one
// bin's noise, and passes 4 S + 30 less than twice in 1e15 tries for any S. That leaves
// room for having chosen the best of millions of starts, frequencies and delays.
constexpr double threshold_per_slot = 4, threshold_margin = 30;

// The shortest header holds too few bins for that. Noise is less likely still to put this
// share of its power into one wave.
constexpr double sufficient_share = 0.75;

// An antenna's delay counts if its wave has this much more energy than a bin's noise,
// which makes it good to a sixth of a sample.
constexpr double min_delay_snr = 25;

// A chain that lags by nearly a whole slot mimics a short lag, with up to 2% of its
// power. The rest of it is heard as noise.
constexpr double min_share_of_noise = 0.03;

} // namespace

frame_estimator::frame_estimator(frame_format& format,
                                 double tx_power_w,
                                 architecture kind)
    : d_format(format),
      d_kind(kind),
      d_reader(format),
      d_profile(format, d_reader),
      d_first(format.steps, format.bins()),
      d_second(format.steps, format.bins()),
      d_bins(format.bins()),
      d_expected(format.slot_samples()),
      d_heard(format.pilot),
      d_scratch(format.pilot)
{
    set_power(tx_power_w);
}

void frame_estimator::set_power(double tx_power_w)
{
    d_antenna_amplitude = std::sqrt(tx_power_w / d_format.antennas);
    d_stream_amplitude = d_kind == architecture::analog ? std::sqrt(tx_power_w) : 1;
}

void frame_estimator::read_round(int first_slot,
                                 unsigned number,
                                 matrix<gr_complex>& responses)
{
    for (int step = 0; step < d_format.steps; ++step)
        d_reader.respond(d_frame, first_slot + step, 0, d_shift, &responses(step, 0));
    for (int bin = 0; bin < d_format.bins(); ++bin)
        if (frame_format::number_sign(number, bin) < 0)
            responses.col(bin) *= -1;
}

//! If it is there, this takes its delay, and smooths it.
bool frame_estimator::find_first_round()
{
    read_round(0, 0, d_first);
    d_profile.take(d_first);
    const arrival wave = d_profile.strongest(margin);
    const double share = wave.power * d_first.size() / d_first.squaredNorm();
    const double least =
        (threshold_per_slot + threshold_margin / d_format.steps) / d_format.bins();
    if (!(std::isfinite(share) && share > std::min(least, sufficient_share)))
        return false;
    d_shift.delay_samples = wave.delay_samples;
    read_round(0, 0, d_first);
    d_profile.take(d_first);
    d_smooth = d_profile.smoothed();
    return true;
}

frame_format::group_turns frame_estimator::turns_of(const matrix<gr_complex>& round) const
{
    frame_format::group_turns turns{};
    for (int bin = 0; bin < d_format.bins(); ++bin)
        turns[bin % turns.size()] += d_smooth.col(bin).dot(round.col(bin));
    return turns;
}

//! Gives d_heard a slot's body, and d_expected the slot that the response d_bins makes.
void frame_estimator::rebuild_slot(int slot, int stream)
{
    d_reader.turn_back(d_bins.data(), -d_shift.delay_samples);
    d_format.synthesize(
        slot, stream, [&](int bin) { return d_bins[bin]; }, d_expected.data());
    const int first = slot * d_format.slot_samples() + d_format.guard;
    derotate(
        d_heard.data(), d_frame + first, first, d_format.pilot, d_shift.offset_cycles);
}

//! From the turn between the halves of each slot, which is coarse but unambiguous.
void frame_estimator::refine_offset_within_slots(unsigned number)
{
    const int half = d_format.pilot / 2;
    const gr_complex* expected = &d_expected[d_format.guard];
    complex turn;
    for (int slot = 0; slot < d_format.sounding_slots; ++slot) {
        for (int bin = 0; bin < d_format.bins(); ++bin)
            d_bins[bin] =
                d_smooth(slot % d_format.steps, bin) *
                frame_format::number_sign(slot < d_format.steps ? 0 : number, bin);
        rebuild_slot(slot, 0);
        turn += complex(correlate(&d_heard[half], expected + half, half)) *
                std::conj(complex(correlate(d_heard.data(), expected, half)));
    }
    d_shift.offset_cycles += std::arg(turn) / (two_pi * half);
}

void frame_estimator::refine_offset_between_rounds(unsigned number)
{
    const auto phasor = [&](int first_slot, unsigned signs) {
        read_round(first_slot, signs, d_second);
        const frame_format::group_turns turns = turns_of(d_second);
        return std::accumulate(turns.begin(), turns.end(), complex());
    };
    const complex first = phasor(0, 0), second = phasor(d_format.steps, number);
    d_shift.offset_cycles += std::arg(second * std::conj(first)) /
                             (two_pi * d_format.steps * d_format.slot_samples());
}

//! A sign that is heard as x, where +-m is sent in real noise of variance v, has the odds
//! exp(2 m x / v). A tone raises the noise of its own group of bins.
number_reading frame_estimator::weigh_number(unsigned number) const
{
    constexpr int groups = frame_format::bin_groups;

    std::array<double, groups> noise{};
    for (int bin = 0; bin < d_format.bins(); ++bin)
        noise[bin % groups] += (d_second.col(bin) - d_first.col(bin)).squaredNorm();
    const double usual = std::accumulate(noise.begin(), noise.end(), 0.0) / groups;
    const frame_format::group_turns turns = turns_of(d_second);
    const complex mean =
        std::accumulate(turns.begin(), turns.end(), complex()) / double(groups);
    const double scale = d_smooth.squaredNorm() / (4.0 * d_smooth.size());

    number_reading reading{ number };
    for (int bit = 0; bit < frame_format::number_bits; ++bit) {
        const int group = 2 * bit + 1;
        const double match = (turns[group] * std::conj(mean)).real();
        const double variance = scale * std::max(noise[group], usual);
        reading.certainty[bit] =
            match > 0 ? std::min(2 * match / variance, number_reading::certain) : 0;
    }
    return reading;
}

void frame_estimator::measure_antennas(frame_report& report)
{
    const double bin_noise = (d_second - d_first).squaredNorm() / (2.0 * d_first.size());
    report.noise_w = bin_noise * d_format.pilot / d_format.bins();
    const matrix<gr_complex> antennas =
        separate_antennas((d_first + d_second) / 2, d_format.antennas);
    report.channel = antennas.cast<complex>().rowwise().mean() / d_antenna_amplitude;

    const double min_power =
        bin_noise * std::max(min_delay_snr / (2.0 * d_first.size()), min_share_of_noise);
    report.delays.resize(d_format.antennas);
    report.delay_weights.resize(d_format.antennas);
    for (int n = 0; n < d_format.antennas; ++n) {
        d_profile.take(antennas.row(n));
        const arrival wave = d_profile.strongest(d_format.pilot / 2);
        report.delays[n] = wave.delay_samples;
        report.delay_weights[n] =
            wave.power > min_power ? wave.power / (min_power + 1e-9 * wave.power) : 0;
    }
}

//! Over the whole band, since the payload meets whatever is there.
std::vector<link_estimate> frame_estimator::fit_precoded(int stream)
{
    std::vector<link_estimate> slots;
    for (int slot = d_format.sounding_slots; slot < d_format.header_slots(); ++slot) {
        std::fill(d_bins.begin(), d_bins.end(), 1);
        rebuild_slot(slot, stream);
        slots.push_back(fit_link(&d_expected[d_format.guard],
                                 d_heard.data(),
                                 d_format.pilot,
                                 d_scratch.data()));
    }
    return slots;
}

std::optional<header_reading>
frame_estimator::measure(const gr_complex* frame, double offset_cycles, int stream)
{
    d_frame = frame;
    d_shift = { offset_cycles, 0, {} };
    if (!find_first_round())
        return std::nullopt;
    read_round(d_format.steps, 0, d_second);
    const unsigned number = frame_format::read_number(turns_of(d_second));
    refine_offset_within_slots(number);
    refine_offset_between_rounds(number);

    read_round(0, 0, d_first);
    d_profile.take(d_first);
    d_shift.delay_samples += d_profile.strongest(0).delay_samples;
    read_round(0, 0, d_first);
    read_round(d_format.steps, number, d_second);

    header_reading header;
    header.number = weigh_number(number);
    measure_antennas(header.report);
    const std::vector<link_estimate> slots = fit_precoded(stream);
    link_estimate link;
    for (const link_estimate& slot : slots)
        link.merge(slot);
    if (!std::isfinite(header.report.noise_w + link.residual_energy))
        return std::nullopt;
    header.report.offset_cycles = d_shift.offset_cycles;
    header.report.sinr_db = link.sinr_db();
    header.late_samples =
        std::clamp<long>(std::lround(d_shift.delay_samples), -margin, margin);
    header.gain = link.gain / d_stream_amplitude;
    header.heard_w = d_first.squaredNorm() / d_first.size();
    header.torn = rounds_disagree(d_first, d_second, d_reader);
    header.disturbed =
        a_step_stands_out(d_first, d_second) || a_slot_stands_out(slots, d_format.bins());
    return header;
}

std::vector<gr_complex> frame_estimator::equalise(const gr_complex* frame,
                                                  const header_reading& header) const
{
    std::vector<gr_complex> payload(d_format.payload);
    const int first = d_format.header_samples() + header.late_samples;
    derotate(payload.data(),
             frame + first,
             first,
             d_format.payload,
             header.report.offset_cycles,
             std::abs(header.gain) > 1e-30 ? 1.0 / header.gain : 0);
    return payload;
}

} // namespace gr::movant
