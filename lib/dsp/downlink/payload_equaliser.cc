// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/payload_equaliser.h"

#include "dsp/link_fit.h"
#include "kernels/products.h"

namespace gr::movant {
namespace {

// Below this, what the precoded slot shows may be another user's beam.
constexpr double min_sinr = 0.5;

// The variance by which a radio's phase may move in a slot.
constexpr double phase_step_rad2 = 3e-3;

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

} // namespace

payload_equaliser::payload_equaliser(const downlink_format& format,
                                     const channel_smoother& smoother,
                                     modulation kind,
                                     int user)
    : d_format(format),
      d_smoother(smoother),
      d_user(user),
      d_map(kind),
      d_demodulator(format),
      d_response(1, format.bins()),
      d_equaliser(format.bins()),
      d_bins(format.bins()),
      d_decided(format.bins())
{
}

//! One zero-forcing tap for each bin. Returns an approximate SINR.
std::optional<double> payload_equaliser::design_equaliser(const gr_complex* frame,
                                                          const sync_offsets& offsets)
{
    d_demodulator.estimate_response(
        frame, d_format.training_slots, d_user, offsets, d_response.data());
    d_smoother.analyse(d_response, d_coefficients, d_noise);
    const double noise = d_noise[0];
    d_smoother.rebuild(d_coefficients, noise, d_response);
    const double signal = d_response.squaredNorm() / d_format.bins();
    // Noise that happens to look smooth is in the rebuilt response too.
    if (!(signal > min_sinr * noise))
        return std::nullopt;
    for (int bin = 0; bin < d_format.bins(); ++bin) {
        const complex gain = d_response(0, bin);
        d_equaliser[bin] = std::conj(gain) / std::max(std::norm(gain), 1e-4 * signal);
    }
    return signal / noise;
}

double payload_equaliser::phase_of_pilots(int slot) const
{
    gr_complex correlation;
    for (int which = 0; which < half_of_pilots; ++which) {
        const int index = tracking_pilot(slot, which);
        correlation += d_bins[downlink_format::pilot_bin(slot, index)] *
                       std::conj(d_format.pilots(slot, d_user)[index]);
    }
    return std::arg(correlation);
}

double payload_equaliser::error_of_pilots(int slot) const
{
    double error = 0;
    for (int which = 0; which < half_of_pilots; ++which) {
        const int index = measuring_pilot(slot, which);
        error += std::norm(d_bins[downlink_format::pilot_bin(slot, index)] -
                           d_format.pilots(slot, d_user)[index]);
    }
    return error / half_of_pilots;
}

void payload_equaliser::decide(int slot)
{
    d_map.nearest(d_bins.data(), d_format.bins(), d_decided.data());
    for (int which = 0; which < half_of_pilots; ++which) {
        const int index = tracking_pilot(slot, which);
        d_decided[downlink_format::pilot_bin(slot, index)] =
            d_format.pilots(slot, d_user)[index];
        d_decided[downlink_format::pilot_bin(slot, measuring_pilot(slot, which))] = 0;
    }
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

std::optional<double> payload_equaliser::equalise(const gr_complex* frame,
                                                  sync_offsets offsets,
                                                  gr_complex* cells)
{
    const std::optional<double> sinr = design_equaliser(frame, offsets);
    if (!sinr)
        return std::nullopt;
    // As a Kalman filter would settle on: noisy pilots are believed less.
    const double pilot_gain =
        std::min(1.0, std::sqrt(phase_step_rad2 * 2 * half_of_pilots * *sinr));
    const double max_drift_samples = max_drift * d_format.slot_samples();
    const int bins = d_format.bins();
    // From here on the equaliser carries the delay.
    double delay_step = std::exchange(offsets.delay_samples, 0);
    double drift = d_drift_samples, error = 0;
    gr_complex* const received = d_bins.data();
    for (int slot = 0; slot < d_format.payload_slots(); ++slot) {
        d_demodulator.demodulate(
            frame, d_format.preamble_slots() + slot, offsets, received);
        d_demodulator.remove_delay(d_equaliser.data(),
                                   std::exchange(delay_step, 0) + drift);
        kernels::sum_products(
            { d_equaliser.data(), &received, 1, d_equaliser.size() }, 0, bins, received);

        const double pilot_phase_rad = pilot_gain * phase_of_pilots(slot);
        multiply_by(received, received, std::polar<float>(1, -pilot_phase_rad), bins);
        decide(slot);
        const auto [decision_phase_rad, timing_error] = decision_directed_errors();
        if (std::isfinite(decision_phase_rad + timing_error)) {
            multiply_by(
                received, received, std::polar<float>(1, -decision_phase_rad), bins);
            offsets.phase_rad += pilot_phase_rad + decision_phase_rad;
            delay_step = delay_gain * timing_error;
            drift = std::clamp(
                drift + drift_gain * timing_error, -max_drift_samples, max_drift_samples);
        }

        error += error_of_pilots(slot) / d_format.payload_slots();
        downlink_format::for_each_run(slot, [&](int bin, int cell, int count) {
            std::copy_n(d_bins.data() + bin, count, cells + cell);
        });
        cells += downlink_format::slot_cells;
    }
    // A gap in the payload would have sent the loop astray.
    if (error < 2 / *sinr + settling_error)
        d_drift_samples = drift;
    return error;
}

} // namespace gr::movant
