// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/preamble_estimator.h"
#include "core/base/units.h"
#include "core/estimation/sounding_code.h"

namespace gr::movant {

preamble_estimator::preamble_estimator(const frame_format& format)
    : demodulator(format),
      first(format.steps, format.bins()),
      second(format.repeat_slots, format.bins()),
      d_format(format)
{
}

gr_complex* preamble_estimator::response(int slot)
{
    return slot < d_format.steps ? &first(slot, 0) : &second(slot - d_format.steps, 0);
}

void preamble_estimator::demodulate(const gr_complex* frame,
                                    const sync_offsets& offsets,
                                    unsigned number)
{
    for (int slot = 0; slot < d_format.training_slots; ++slot)
        demodulator.estimate_response(frame,
                                      slot,
                                      d_format.symbols(slot, d_format.subband),
                                      offsets,
                                      response(slot));
    flip_signs(number);
}

void preamble_estimator::remove_delay(double delay_samples, double drift_samples)
{
    for (int slot = 0; slot < d_format.training_slots; ++slot)
        demodulator.remove_delay(response(slot), delay_samples + slot * drift_samples);
}

void preamble_estimator::flip_signs(unsigned number)
{
    for (int bin = 0; number != 0 && bin < d_format.bins(); ++bin)
        if (frame_format::number_sign(number, bin) < 0)
            second.col(bin) *= -1;
}

round_correlation
preamble_estimator::correlate_rounds(const matrix<gr_complex>& reference) const
{
    round_correlation sums{ complex_vector::Zero(d_format.steps),
                            complex_vector::Zero(frame_format::bin_groups) };
    for_each_repeat([&](int step, int bin, complex repeat) {
        const complex product = repeat * std::conj(complex(reference(step, bin)));
        sums.by_step[step] += product;
        sums.by_group[bin % frame_format::bin_groups] += product;
    });
    return sums;
}

unsigned preamble_estimator::remove_number(const matrix<gr_complex>& reference)
{
    const complex_vector groups = correlate_rounds(reference).by_group;
    complex common_phase;
    for (int bit = 0; bit < frame_format::number_bits; ++bit)
        common_phase += groups[2 * bit];
    unsigned number = 0;
    for (int bit = 0; bit < frame_format::number_bits; ++bit)
        if ((groups[2 * bit + 1] * std::conj(common_phase)).real() < 0)
            number |= 1U << bit;
    flip_signs(number);
    return number;
}

//! A weighted least-squares fit of phase = 2 pi CFO lag to the steps' correlations.
double preamble_estimator::residual_cfo_cycles(const round_correlation& correlation) const
{
    complex sum;
    double lags = 0, squared_lags = std::numeric_limits<double>::min();
    for (int step = 0; step < d_format.steps; ++step) {
        const double lag = d_format.slots_to_repeat(step) * d_format.slot_samples();
        const double weight = std::abs(correlation.by_step[step]);
        sum += correlation.by_step[step] * lag;
        lags += weight * lag;
        squared_lags += weight * lag * lag;
    }
    return std::arg(sum) * lags / (two_pi * squared_lags);
}

real_vector preamble_estimator::noise_by_group() const
{
    real_vector squares = real_vector::Zero(frame_format::bin_groups);
    for_each_repeat([&](int step, int bin, complex repeat) {
        squares[bin % frame_format::bin_groups] +=
            std::norm(repeat - complex(first(step, bin)));
    });
    return squares * (frame_format::bin_groups / (2.0 * second.size()));
}

//! A sign that is received as x, where +-m is sent in real noise of variance v, has the
//! LLR 2 m x / v. A group of bins with over twice the mean noise holds an interfering
//! tone.
soft_number preamble_estimator::number_llrs(unsigned number,
                                            const matrix<gr_complex>& reference,
                                            const real_vector& noise) const
{
    const complex_vector groups = correlate_rounds(reference).by_group;
    const double signal = std::max(groups.sum().real(), 0.0) / second.size();
    const double reference_power = reference.squaredNorm() / reference.size();
    const double reference_noise = std::max(reference_power - signal, 0.0);
    const double mean_noise = noise.mean();
    soft_number soft{ number };
    for (int bit = 0; bit < frame_format::number_bits; ++bit) {
        const int group = 2 * bit + 1;
        const double bin_noise =
            noise[group] > 2 * mean_noise ? noise[group] : mean_noise;
        const double variance =
            (bin_noise * reference_power + reference_noise * signal) / 2;
        const double llr = 2 * signal * groups[group].real() / variance;
        soft.llr[bit] = llr > 0 ? std::min(llr, soft_number::max_llr) : 0;
    }
    return soft;
}

matrix<gr_complex> separate_antennas(matrix<gr_complex> steps, int antennas)
{
    decode_sounding(steps);
    return steps.topRows(antennas) / float(steps.rows());
}

} // namespace gr::movant
