// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/payload_equaliser.h"

#include "core/base/median.h"
#include "dsp/link_fit.h"
#include "kernels/products.h"

namespace gr::movant {
namespace {

// Below this, no header could be read.
constexpr double min_sinr = 0.15;

// A slot with this much more noise than the median holds a burst, and so does a bin a
// tone.
constexpr float burst_ratio = 2.5, jammed_ratio = 10;

// The variances by which a radio's phase, and its gain between jumps, may move in a slot.
constexpr double phase_step_rad2 = 3e-3, gain_step = 1e-5;
constexpr float max_gain_change = 100;

constexpr float max_noise = 1e6; // also stands for samples that are not numbers

// Of the timing loop, which tracks the sampling clock. It settles within a packet or two.
constexpr double delay_gain = 0.4, drift_gain = 0.02;
constexpr double max_drift = 200e-6;
constexpr double settling_error = 0.01; // far below a gap's, however good the link

// Of a slot's pilots, every other one is kept out of the tracking, to measure with.
constexpr int half_of_pilots = downlink_format::slot_pilots / 2;

int tracking_pilot(int slot, int which)
{
    return 2 * which + slot / downlink_format::pilot_spacing % 2;
}
int measuring_pilot(int slot, int which) { return tracking_pilot(slot, which) ^ 1; }

//! A Kalman filter for a value that wanders, and may jump as under a radio's AGC.
struct random_walk {
    double step_variance, variance = 0;

    //! How much to believe of the \p error that was measured.
    double correction(double error, double noise_variance)
    {
        constexpr double jump_variances = 16;
        variance += step_variance;
        if (error * error > jump_variances * (variance + noise_variance))
            variance = error * error;
        const double gain = variance / (variance + noise_variance);
        variance *= 1 - gain;
        return gain * error;
    }
};

} // namespace

payload_equaliser::payload_equaliser(const downlink_format& format,
                                     const channel_smoother& smoother,
                                     int user)
    : d_format(format),
      d_smoother(smoother),
      d_user(user),
      d_codec(format),
      d_maps{ symbol_map(2), symbol_map(4), symbol_map(6), symbol_map(8) },
      d_demodulator(format),
      d_response(1, format.bins()),
      d_equaliser(format.bins()),
      d_bins(format.bins()),
      d_decided(format.bins()),
      d_cells(format.cells()),
      d_weights(format.cells()),
      d_slot_noise(format.payload_slots()),
      d_measured_noise(format.payload_slots())
{
}

//! One zero-forcing tap for each bin. Returns the noise that it leaves in a usual one.
std::optional<double> payload_equaliser::design_equaliser(const gr_complex* frame,
                                                          const sync_offsets& offsets)
{
    const int bins = d_format.bins();
    d_demodulator.estimate_response(frame,
                                    downlink_format::pilot_slot,
                                    d_format.symbols(d_format.training_slots, d_user),
                                    offsets,
                                    d_response.data());
    d_smoother.whiten(d_response);
    d_smoother.analyse(d_response, d_coefficients, d_noise);
    d_smoother.rebuild(d_coefficients, d_noise[0], d_response);
    d_bin_weights = d_response.row(0).array().abs2().transpose();
    const float signal = median(d_bin_weights);
    if (!(signal > min_sinr * d_noise[0]))
        return std::nullopt;
    d_bin_weights = d_bin_weights.max(1e-4F * signal);
    d_jammed_bins.clear();
    for (int bin = 0; bin < bins; ++bin) {
        d_equaliser[bin] = std::conj(d_response(0, bin)) / d_bin_weights[bin];
        d_bin_weights[bin] /= signal * d_smoother.noise_shape()[bin];
        if (jammed_ratio * d_bin_weights[bin] < 1)
            d_jammed_bins.push_back(bin);
    }
    return d_noise[0] / signal;
}

//! Into d_bins, equalised.
void payload_equaliser::demodulate(const gr_complex* frame,
                                   int slot,
                                   const sync_offsets& offsets)
{
    gr_complex* const bins = d_bins.data();
    d_demodulator.demodulate(frame, slot, offsets, bins);
    kernels::sum_products(
        { d_equaliser.data(), &bins, 1, d_bins.size() }, 0, d_bins.size(), bins);
}

//! Pilots that disagree among themselves are under a burst, and are believed less.
payload_equaliser::pilot_fit payload_equaliser::fit_pilots(int slot, float noise) const
{
    gr_complex sum;
    float weights = 0, energy = 0;
    for (int which = 0; which < half_of_pilots; ++which) {
        const int index = tracking_pilot(slot, which),
                  bin = downlink_format::pilot_bin(slot, index);
        sum += d_bin_weights[bin] * d_bins[bin] *
               std::conj(d_format.pilots(slot, d_user)[index]);
        energy += d_bin_weights[bin] * std::norm(d_bins[bin]);
        weights += d_bin_weights[bin];
    }
    const float scatter = (energy - std::norm(sum) / weights) / (half_of_pilots - 1);
    return { sum / weights, std::max(noise, scatter) / (2 * weights) };
}

//! Notes the slot's noise, and returns the mean squared error of its measuring pilots.
double payload_equaliser::measure_pilots(int slot)
{
    float error = 0, measured = 0, all = 0;
    for (int index = 0; index < downlink_format::slot_pilots; ++index) {
        const int bin = downlink_format::pilot_bin(slot, index);
        const float squared =
            std::norm(d_bins[bin] - d_format.pilots(slot, d_user)[index]);
        all += d_bin_weights[bin] * squared;
        if (index == measuring_pilot(slot, index / 2)) {
            measured += d_bin_weights[bin] * squared;
            error += squared;
        }
    }
    d_slot_noise[slot] = all < max_noise ? all / downlink_format::slot_pilots : max_noise;
    d_measured_noise[slot] = measured / half_of_pilots;
    return error / half_of_pilots;
}

void payload_equaliser::decide(int slot, symbol_map& map)
{
    map.nearest(d_bins.data(), d_format.bins(), d_decided.data());
    for (int which = 0; which < half_of_pilots; ++which) {
        const int index = tracking_pilot(slot, which);
        d_decided[downlink_format::pilot_bin(slot, index)] =
            d_format.pilots(slot, d_user)[index];
        d_decided[downlink_format::pilot_bin(slot, measuring_pilot(slot, which))] = 0;
    }
    for (const int bin : d_jammed_bins)
        d_decided[bin] = 0;
}

//! The phase and the timing error that are left in the slot, from its two halves.
std::array<double, 2> payload_equaliser::decision_directed_errors() const
{
    const int half = d_format.bins() / 2;
    const gr_complex lower = correlate(d_bins.data(), d_decided.data(), half);
    const gr_complex upper = correlate(&d_bins[half], &d_decided[half], half);
    return { std::arg(lower + upper),
             d_demodulator.delay_samples(lower * std::conj(upper), half + 1) };
}

//! Returns the noise of a usual bin between the bursts.
double payload_equaliser::weigh_cells(bool adaptive)
{
    const float usual = median(d_slot_noise);
    const Eigen::ArrayXf by_bin = d_bin_weights.min(2);
    double noise = 0, quiet_slots = 0;
    for (int slot = 0; slot < d_format.payload_slots(); ++slot) {
        const bool quiet = d_slot_noise[slot] <= burst_ratio * usual;
        const float by_slot = quiet ? 1 : usual / d_slot_noise[slot];
        noise += quiet ? d_measured_noise[slot] : 0;
        quiet_slots += quiet;
        float* weights = &d_weights[d_format.first_cell(slot, adaptive)];
        downlink_format::for_each_run(slot, [&](int bin, int cell, int count) {
            Eigen::ArrayXf::Map(weights + cell, count) =
                by_slot * by_bin.segment(bin, count);
        });
    }
    return noise / quiet_slots;
}

std::optional<equalised_payload> payload_equaliser::equalise(const gr_complex* frame,
                                                             sync_offsets offsets)
{
    const std::optional<double> pilots_noise = design_equaliser(frame, offsets);
    if (!pilots_noise)
        return std::nullopt;
    demodulate(frame, downlink_format::header_slot, offsets);
    const auto header = d_codec.decode(d_user, { d_bins.data(), d_bin_weights.data() });
    if (!header)
        return std::nullopt;
    const mcs& rate = rate_table[header->rate];
    // A burst on that one slot says nothing of the others.
    const double noise = std::min(*pilots_noise, burst_ratio * d_last_noise);
    const double max_drift_samples = max_drift * d_format.slot_samples();
    const int bins = d_format.bins();
    random_walk phase_filter{ phase_step_rad2 }, gain_filter{ gain_step };
    // From here on the equaliser carries the delay.
    double delay_step = std::exchange(offsets.delay_samples, 0);
    double drift = d_drift_samples, gain = 1, error = 0;
    gr_complex* const received = d_bins.data();
    for (int slot = 0; slot < d_format.payload_slots(); ++slot) {
        d_demodulator.remove_delay(d_equaliser.data(),
                                   std::exchange(delay_step, 0) + drift);
        demodulate(frame, downlink_format::first_payload_slot + slot, offsets);
        if (const pilot_fit fit = fit_pilots(slot, noise * gain * gain);
            std::isfinite(std::norm(fit.gain))) {
            const double variance = fit.variance / (gain * gain) + 1e-12;
            const double pilot_phase_rad =
                phase_filter.correction(std::arg(fit.gain), variance);
            const gr_complex rotation = std::polar<float>(1, -pilot_phase_rad);
            gain *= 1 + gain_filter.correction((fit.gain * rotation).real() / gain - 1,
                                               variance);
            gain = std::clamp<double>(gain, 1 / max_gain_change, max_gain_change);
            multiply_by(received, received, rotation / float(gain), bins);
            decide(slot, d_maps[rate.bits / 2 - 1]);
            const auto [decision_phase_rad, timing_error] = decision_directed_errors();
            multiply_by(
                received, received, std::polar<float>(1, -decision_phase_rad), bins);
            offsets.phase_rad += pilot_phase_rad + decision_phase_rad;
            delay_step = delay_gain * timing_error;
            drift = std::clamp(
                drift + drift_gain * timing_error, -max_drift_samples, max_drift_samples);
        }

        error += measure_pilots(slot) / d_format.payload_slots();
        gr_complex* cells = &d_cells[d_format.first_cell(slot, header->adaptive)];
        downlink_format::for_each_run(slot, [&](int bin, int cell, int count) {
            std::copy_n(received + bin, count, cells + cell);
        });
    }
    d_last_noise = rate.coded() ? weigh_cells(header->adaptive) : d_measured_noise.mean();
    // A gap in the payload would have sent the loop astray.
    if (d_measured_noise.mean() < 2 * *pilots_noise + settling_error)
        d_drift_samples = drift;
    return equalised_payload{ *header,
                              error,
                              header->adaptive
                                  ? effective_sinr(d_bin_weights) / d_last_noise
                                  : 0 };
}

} // namespace gr::movant
