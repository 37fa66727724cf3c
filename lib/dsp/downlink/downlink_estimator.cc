// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/downlink_estimator.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"
#include "dsp/link_fit.h"

namespace gr::movant {
namespace {

// Bins this far apart tell delays apart within the margin.
constexpr int bin_spacing = 3;

// Noise alone gives a correlation of this many standard deviations once in a billion
// tries.
constexpr double detection_deviations = 4.5;
constexpr double min_snr = 0.2;

// The guards are less precise than the steps' phases, so they only catch jumps.
constexpr double cfo_jump_bins = 0.05;
constexpr double cfo_loop_gain = 0.3;

constexpr int min_bins_to_align = 12;
constexpr int max_averaged_frames = 32;
constexpr double noise_jump_ratio = 1.5;

// Noise this far below the signal may be the fit's own error, and is given no shape.
constexpr float harmless_noise = 1e-5;

// A slot is corrupt if it is this much noisier than usual, unless that does no harm.
constexpr double corrupt_noise_ratio = 4, harmless_share = 0.01;
constexpr double usual_noise_growth = 2; // in a frame, so that a lasting rise is accepted

} // namespace

downlink_estimator::downlink_estimator(const downlink_format& format,
                                       channel_smoother& smoother)
    : d_format(format),
      d_smoother(smoother),
      d_preamble(format),
      d_sweep(format, smoother, d_preamble.demodulator),
      d_codec(format)
{
}

//! A frame's own mean holds some of the signal, so many frames' means are averaged.
gr_complex downlink_estimator::estimate_dc(const gr_complex* frame)
{
    const int count = d_format.frame_samples();
    const complex mean = sample_mean(frame, count);
    const double power = correlate(frame, frame, count).real() / count - std::norm(mean);
    if (std::isfinite(power)) {
        constexpr double jump_variances = 25;
        const bool jumped = std::norm(mean - d_dc) > jump_variances * power / count;
        d_dc_frames = jumped ? 1 : std::min(d_dc_frames + 1, max_averaged_frames);
        d_dc += (mean - d_dc) / double(d_dc_frames);
    }
    return gr_complex(d_dc);
}

//! The residual CFO in bins, by cyclic-prefix correlation. The guards' outer halves are
//! left out, as echoes blur them.
double downlink_estimator::coarse_cfo_bins(const gr_complex* frame,
                                           const sync_offsets& offsets) const
{
    const int guard = d_format.guard, fft_size = d_format.fft_size;
    complex rotation;
    for (int slot = 0; slot < d_format.training_slots; ++slot) {
        const gr_complex* early = frame + slot * d_format.slot_samples() + guard / 2;
        for (int t = 0; t < guard; ++t)
            rotation += complex(early[t + fft_size] - offsets.dc) *
                        std::conj(complex(early[t] - offsets.dc));
    }
    return std::arg(rotation * std::polar(1.0, -two_pi * offsets.cfo_cycles * fft_size)) /
           two_pi;
}

//! Returns the mean delay; nothing if they do not look like training symbols.
std::optional<double> downlink_estimator::detect(const gr_complex* frame,
                                                 const sync_offsets& offsets)
{
    d_preamble.demodulate(frame, offsets, 0);
    d_smoother.whiten(d_preamble.first);
    d_smoother.whiten(d_preamble.second);
    const slot_demodulator& demodulator = d_preamble.demodulator;
    const matrix<gr_complex>& first = d_preamble.first;
    complex correlation;
    for (int step = 0; step < d_format.steps; ++step)
        correlation += demodulator.bin_correlation(&first(step, 0), bin_spacing);
    const double by_chance = first.squaredNorm() / std::sqrt(first.size());
    if (!(std::abs(correlation) > detection_deviations * by_chance) ||
        !d_preamble.second.allFinite())
        return std::nullopt;
    return demodulator.delay_samples(correlation, bin_spacing);
}

//! A sampling clock's drift would mix the antennas up, and no payload has shown it before
//! the user is served. So each step is moved to the delay of the repeat.
void downlink_estimator::align_delays()
{
    // A least-squares fit of each product's phase: a constant for its step, plus drift x.
    struct step_sums {
        complex product, product_x;
        double weight = 0, weight_x = 0, weight_xx = 0;
    };
    const int steps = d_format.steps;
    std::vector<step_sums> by_step(steps);
    d_preamble.for_each_repeat([&](int step, int bin, complex repeat) {
        const complex product = repeat * std::conj(complex(d_preamble.first(step, bin)));
        const double weight = std::sqrt(std::norm(product));
        const double x =
            two_pi * d_format.frequency(bin) / d_format.fft_size * (steps - step);
        step_sums& sums = by_step[step];
        sums.product += product;
        sums.product_x += product * x;
        sums.weight += weight;
        sums.weight_x += weight * x;
        sums.weight_xx += weight * x * x;
    });
    double moment = 0, spread = 0;
    for (const step_sums& sums : by_step) {
        moment += (sums.product_x * std::polar(1.0, -std::arg(sums.product))).imag();
        spread += sums.weight_xx - sums.weight_x * sums.weight_x / sums.weight;
    }
    for (int step = 0; spread > 0 && step < steps; ++step)
        d_preamble.demodulator.remove_delay(&d_preamble.first(step, 0),
                                            moment / spread * (steps - step));
}

//! Phase noise would mix them up too, so each step is rotated to the phase of the repeat.
//! Returns the residual CFO, in cycles per sample.
double downlink_estimator::align_phases()
{
    const round_correlation correlation = d_preamble.correlate_rounds(d_preamble.first);
    const double cfo_cycles = d_preamble.residual_cfo_cycles(correlation);
    const double slot_rad = two_pi * cfo_cycles * d_format.slot_samples();
    const bool one_by_one = d_format.bins() >= min_bins_to_align * d_format.steps;
    for (int step = 0; step < d_format.steps; ++step)
        d_preamble.first.row(step) *=
            std::polar<float>(1,
                              one_by_one ? std::arg(correlation.by_step[step])
                                         : slot_rad * d_format.slots_to_repeat(step));
    return cfo_cycles;
}

bool downlink_estimator::is_corrupt(double signal, double noise_between_rounds)
{
    const double worst = std::max(d_noise.maxCoeff(), noise_between_rounds);
    const double usual = std::min(d_usual_noise, d_noise.minCoeff());
    const double harmless = harmless_share * signal;
    d_usual_noise = usual_noise_growth * std::max(usual, harmless / corrupt_noise_ratio);
    return !(worst <= corrupt_noise_ratio * usual + harmless);
}

//! The beams' powers follow it, so each frame's own estimate would make the SINRs jitter.
double downlink_estimator::averaged_noise(double noise)
{
    const bool jumped = noise > noise_jump_ratio * d_mean_noise ||
                        noise_jump_ratio * noise < d_mean_noise;
    d_noise_frames = jumped ? 1 : std::min(d_noise_frames + 1, max_averaged_frames);
    return d_mean_noise += (noise - d_mean_noise) / d_noise_frames;
}

//! By a matched filter: each bin came through the sum of the antennas, under their signs.
std::optional<frame_header>
downlink_estimator::read_number(const gr_complex* frame,
                                const sync_offsets& offsets,
                                const matrix<gr_complex>& channel)
{
    const int bins = d_format.bins();
    matrix<gr_complex> by_step = matrix<gr_complex>::Zero(d_format.steps, bins);
    by_step.topRows(channel.rows()) = channel;
    decode_sounding(by_step); // the transform is its own inverse
    Eigen::ArrayXcf matched(bins);
    d_preamble.demodulator.demodulate(
        frame, d_format.training_slots, offsets, matched.data());
    for (int bin = 0; bin < bins; ++bin)
        matched[bin] *= std::conj(by_step(d_format.repeated_step(0, bin), bin));
    const Eigen::ArrayXf weights =
        d_smoother.noise_shape().inverse() * (bins / channel.squaredNorm());
    return d_codec.decode(d_format.streams + d_format.subband,
                          { matched.data(), weights.data() });
}

//! From what the smooth \p channel leaves unexplained.
void downlink_estimator::learn_noise(const matrix<gr_complex>& channel)
{
    matrix<gr_complex> rest = channel;
    d_smoother.whiten(rest);
    rest -= separate_antennas(d_preamble.first, d_format.antennas);
    Eigen::ArrayXf powers = Eigen::ArrayXf::Zero(d_format.bins());
    for (Eigen::Index n = 0; n < rest.rows(); ++n)
        powers += rest.row(n).array().abs2().transpose();
    const float harmless = harmless_noise * channel.squaredNorm() / d_format.bins();
    d_smoother.learn_noise(powers * d_smoother.noise_shape() + harmless,
                           d_format.antennas);
}

std::optional<downlink_estimate>
downlink_estimator::measure(const frame_candidate& candidate, double drift_samples)
{
    downlink_estimate estimate;
    sync_offsets& offsets = estimate.offsets;
    const gr_complex* frame = candidate.samples;
    const bool is_new = candidate.cfo_cycles.has_value();
    offsets.cfo_cycles = candidate.cfo_cycles.value_or(d_cfo_cycles);
    if (is_new) { // most of a search's candidates are noise, which this refuses cheaply
        offsets.dc =
            sample_mean(frame, d_format.training_slots * d_format.slot_samples());
        if (!detect(frame, offsets))
            return std::nullopt;
    }
    offsets.dc = estimate_dc(frame - d_format.lead);
    std::optional<double> delay = detect(frame, offsets);
    if (!delay)
        return std::nullopt;

    estimate.timing_samples = std::lround(*delay);
    frame += estimate.timing_samples;
    const double cfo_bins = coarse_cfo_bins(frame, offsets);
    const bool jumped = is_new || std::abs(cfo_bins) > cfo_jump_bins;
    if (jumped)
        offsets.cfo_cycles += cfo_bins / d_format.fft_size;
    if (jumped || estimate.timing_samples != 0)
        delay = detect(frame, offsets);
    if (!delay)
        return std::nullopt;

    // The mean delay is that of the middle of the first round.
    const double first_delay = *delay - drift_samples * (d_format.steps - 1) / 2;
    d_preamble.remove_delay(first_delay, drift_samples);
    offsets.delay_samples = first_delay + drift_samples * d_format.training_slots;
    const matrix<gr_complex>& first = d_preamble.first;
    align_delays();
    const double residual_cfo = align_phases();

    d_smoother.analyse(first, d_coefficients, d_noise);
    const double noise = d_noise.mean();
    const double signal = first.squaredNorm() / first.size() - noise;
    if (!(signal > min_snr * noise))
        return std::nullopt;
    const bool corrupt = is_corrupt(signal, d_preamble.noise_by_group().mean());
    matrix<gr_complex> channel;
    d_coefficients = separate_antennas(d_coefficients, d_format.antennas);
    d_smoother.rebuild(d_coefficients, noise / d_format.steps, channel);
    learn_noise(channel);
    const auto header = corrupt ? std::nullopt : read_number(frame, offsets, channel);
    if (!header) {
        if (is_new)
            d_cfo_cycles = offsets.cfo_cycles;
        offsets.cfo_cycles = d_cfo_cycles;
        return estimate;
    }
    estimate.number = header->number;
    d_cfo_cycles = offsets.cfo_cycles += (jumped ? 1 : cfo_loop_gain) * residual_cfo;
    estimate.noise_power = averaged_noise(noise);
    const float noise_amplitude = std::sqrt(estimate.noise_power);
    estimate.channel = channel / noise_amplitude;
    estimate.swept =
        d_sweep.add(frame - d_format.lead, *header, offsets, noise) / noise_amplitude;
    return estimate;
}

} // namespace gr::movant
