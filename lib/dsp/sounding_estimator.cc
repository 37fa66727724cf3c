// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sounding_estimator.h"
#include "core/base/units.h"
#include "dsp/link_fit.h"
#include "dsp/preamble_faults.h"

namespace gr::movant {
namespace {

// The test for a frame is an energy detector on each training symbol's matched filter. On
// noise alone its sum over S slots has a gamma distribution of shape S, in units of one
// bin's noise, and passes 4 S + 30 less than twice in 1e15 tries for any S. That leaves
// room for having chosen the best of millions of starts, frequencies and delays.
constexpr double threshold_per_slot = 4, threshold_margin = 30;

// The shortest preamble holds too few bins for that. Noise is less likely still to put
// this share of its power into one path.
constexpr double sufficient_share = 0.75;

// An antenna's delay counts if its path has this much more energy than a bin's noise,
// which makes it good to a sixth of a sample.
constexpr double min_delay_snr = 25;

// A chain that lags by nearly a whole slot mimics a short lag, with up to 2% of its
// power. The rest of it is taken for noise.
constexpr double min_share_of_noise = 0.03;

} // namespace

sounding_estimator::sounding_estimator(frame_format& format,
                                       double tx_power_w,
                                       architecture kind)
    : d_format(format),
      d_kind(kind),
      d_preamble(format),
      d_profile(format, d_preamble.demodulator),
      d_bins(format.bins()),
      d_expected(format.slot_samples()),
      d_received(format.fft_size),
      d_scratch(format.fft_size)
{
    set_power(tx_power_w);
}

void sounding_estimator::set_power(double tx_power_w)
{
    d_antenna_amplitude = std::sqrt(tx_power_w / d_format.antennas);
    d_stream_amplitude = d_kind == architecture::analog ? std::sqrt(tx_power_w) : 1;
}

//! If a frame is there, this removes its delay, and makes d_reference.
bool sounding_estimator::detect()
{
    const matrix<gr_complex>& first = d_preamble.first;
    d_preamble.demodulate(d_frame, d_offsets, 0);
    d_profile.take(first);
    const path_estimate path = d_profile.strongest(margin);
    const double share = path.power * first.size() / first.squaredNorm();
    const double threshold =
        (threshold_per_slot + threshold_margin / d_format.steps) / d_format.bins();
    if (!(std::isfinite(share) && share > std::min(threshold, sufficient_share)))
        return false;
    d_offsets.delay_samples = path.delay_samples;
    d_preamble.remove_delay(path.delay_samples);
    d_profile.take(first);
    d_reference = d_profile.smoothed();
    return true;
}

//! Demodulates again with a better CFO, and keeps d_reference in phase.
void sounding_estimator::correct_cfo(double residual_cycles, unsigned number)
{
    d_offsets.cfo_cycles += residual_cycles;
    d_preamble.demodulate(d_frame, d_offsets, number);
    for (int step = 0; step < d_format.steps; ++step) {
        gr_complex* reference = &d_reference(step, 0);
        const float phase_rad =
            std::arg(correlate(&d_preamble.first(step, 0), reference, d_format.bins()));
        multiply_by(reference, reference, std::polar(1.0F, phase_rad), d_format.bins());
    }
}

//! Gives d_received a slot's body, and d_expected the slot that the response d_bins
//! makes.
void sounding_estimator::rebuild_slot(int slot, int stream)
{
    d_preamble.demodulator.remove_delay(d_bins.data(), -d_offsets.delay_samples);
    d_format.synthesize(
        slot, stream, [&](int bin) { return d_bins[bin]; }, d_expected.data());
    const int first = slot * d_format.slot_samples() + d_format.guard;
    derotate(d_received.data(),
             d_frame + first,
             first,
             d_format.fft_size,
             d_offsets.cfo_cycles);
}

//! The residual CFO, from the phase rotation between the halves of each slot. It works
//! below the noise, and is unambiguous within a bin.
double sounding_estimator::coarse_cfo_cycles(unsigned number)
{
    const int half = d_format.fft_size / 2;
    const gr_complex* expected = &d_expected[d_format.guard];
    complex rotation;
    for (int slot = 0; slot < d_format.training_slots; ++slot) {
        for (int bin = 0; bin < d_format.bins(); ++bin)
            d_bins[bin] =
                d_reference(slot % d_format.steps, bin) *
                frame_format::number_sign(slot < d_format.steps ? 0 : number, bin);
        rebuild_slot(slot, 0);
        rotation += complex(correlate(&d_received[half], expected + half, half)) *
                    std::conj(complex(correlate(d_received.data(), expected, half)));
    }
    return std::arg(rotation) / (two_pi * half);
}

void sounding_estimator::measure_antennas(double bin_noise, frame_report& report)
{
    report.noise_w = bin_noise * d_format.fft_size / d_format.bins();
    const matrix<gr_complex> antennas =
        separate_antennas((d_preamble.first + d_preamble.second) / 2, d_format.antennas);
    report.channel = antennas.cast<complex>().rowwise().mean() / d_antenna_amplitude;

    const double min_power =
        bin_noise *
        std::max(min_delay_snr / (2.0 * d_reference.size()), min_share_of_noise);
    report.delays.resize(d_format.antennas);
    report.delay_weights.resize(d_format.antennas);
    for (int n = 0; n < d_format.antennas; ++n) {
        d_profile.take(antennas.row(n));
        const path_estimate path = d_profile.strongest(d_format.fft_size / 2);
        report.delays[n] = path.delay_samples;
        report.delay_weights[n] =
            path.power > min_power ? path.power / (min_power + 1e-9 * path.power) : 0;
    }
}

//! Over the whole band, since the payload meets whatever is there.
std::vector<link_estimate> sounding_estimator::fit_precoded(int stream)
{
    std::vector<link_estimate> slots;
    for (int slot = d_format.training_slots; slot < d_format.preamble_slots(); ++slot) {
        std::fill(d_bins.begin(), d_bins.end(), 1);
        rebuild_slot(slot, stream);
        slots.push_back(fit_link(&d_expected[d_format.guard],
                                 d_received.data(),
                                 d_format.fft_size,
                                 d_scratch.data()));
    }
    return slots;
}

std::optional<sounding_estimate>
sounding_estimator::measure(const gr_complex* frame, double cfo_cycles, int stream)
{
    d_frame = frame;
    d_offsets = {};
    d_offsets.cfo_cycles = cfo_cycles;
    if (!detect())
        return std::nullopt;
    const unsigned number = d_preamble.remove_number(d_reference);
    correct_cfo(coarse_cfo_cycles(number), number);
    correct_cfo(d_preamble.residual_cfo_cycles(d_preamble.correlate_rounds(d_reference)),
                number);

    const matrix<gr_complex>& first = d_preamble.first;
    const matrix<gr_complex>& second = d_preamble.second;
    d_profile.take(first);
    const double residual_delay = d_profile.strongest(0).delay_samples;
    d_offsets.delay_samples += residual_delay;
    d_preamble.remove_delay(residual_delay);

    sounding_estimate estimate;
    const real_vector noise = d_preamble.noise_by_group();
    estimate.number = d_preamble.number_llrs(number, d_reference, noise);
    measure_antennas(noise.mean(), estimate.report);
    const std::vector<link_estimate> slots = fit_precoded(stream);
    link_estimate link;
    for (const link_estimate& slot : slots)
        link.merge(slot);
    if (!std::isfinite(estimate.report.noise_w + link.residual_energy))
        return std::nullopt;
    estimate.report.cfo_cycles = d_offsets.cfo_cycles;
    estimate.report.sinr_db = link.sinr_db();
    estimate.timing_samples =
        std::clamp<long>(std::lround(d_offsets.delay_samples), -margin, margin);
    estimate.gain = link.gain / d_stream_amplitude;
    estimate.received_w = first.squaredNorm() / first.size();
    estimate.has_gap = rounds_disagree(first, second, d_preamble.demodulator);
    estimate.disturbed =
        has_outlier_step(first, second) || has_outlier_slot(slots, d_format.bins());
    return estimate;
}

std::vector<gr_complex>
sounding_estimator::equalise(const gr_complex* frame,
                             const sounding_estimate& estimate) const
{
    std::vector<gr_complex> payload(d_format.payload);
    const int first = d_format.preamble_samples() + estimate.timing_samples;
    derotate(payload.data(),
             frame + first,
             first,
             d_format.payload,
             estimate.report.cfo_cycles,
             std::abs(estimate.gain) > 1e-30 ? 1.0 / estimate.gain : 0);
    return payload;
}

} // namespace gr::movant
