// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/preamble_faults.h"

#include <algorithm>

namespace gr::movant {
namespace {

// Errors that grow with the signal are the radio's own, up to these shares of a slot's
// power and of the mean slot's.
constexpr double slot_share = 0.05, mean_share = 0.01;

//! The power of noise in a slot scatters by 1 / sqrt(bins). Two slots are this far apart
//! less than once in 1e5 tries, and with the usual 128 bins once in 1e8.
double max_noise_ratio(Eigen::Index bins) { return 1 + 12 / std::sqrt(double(bins)); }

//! The power of what neighbouring bins have in common, which noise lacks.
double coherent_power(const matrix<gr_complex>& responses,
                      const slot_demodulator& demodulator)
{
    complex sum;
    for (const auto row : responses.rowwise())
        sum += demodulator.bin_correlation(row.data(), 1);
    return std::abs(sum);
}

} // namespace

bool rounds_disagree(const matrix<gr_complex>& first,
                     const matrix<gr_complex>& second,
                     const slot_demodulator& demodulator)
{
    constexpr double deviations = 4; // noise passes them once in 1e7 tries
    constexpr double share = 0.2;    // the loss of a single sample changes more
    const matrix<gr_complex> change = second - first;
    const double by_chance = change.squaredNorm() / std::sqrt(double(change.size()));
    return coherent_power(change, demodulator) >
           std::max(deviations * by_chance, share * coherent_power(first, demodulator));
}

bool has_outlier_step(const matrix<gr_complex>& first, const matrix<gr_complex>& second)
{
    const Eigen::Index steps = first.rows();
    real_vector change(steps), power(steps);
    for (Eigen::Index step = 0; step < steps; ++step) {
        const double one = first.row(step).squaredNorm();
        const double other = second.row(step).squaredNorm();
        // At the phase that fits best, since oscillators wander.
        change[step] = one + other - 2 * std::abs(first.row(step).dot(second.row(step)));
        power[step] = std::min(one, other);
    }
    real_vector sorted = change;
    std::sort(sorted.begin(), sorted.end());
    const double usual = max_noise_ratio(first.cols()) * sorted[(steps - 1) / 2];
    return (change - slot_share * power).maxCoeff() > usual + mean_share * power.mean();
}

bool has_outlier_slot(const std::vector<link_estimate>& slots, int bins)
{
    real_vector residual(slots.size()), power(slots.size());
    for (std::size_t i = 0; i < slots.size(); ++i) {
        residual[i] = slots[i].residual_energy;
        power[i] = residual[i] + std::norm(slots[i].gain) * slots[i].sent_energy;
    }
    const double ratio = max_noise_ratio(bins);
    return residual.maxCoeff() >
               ratio * residual.minCoeff() + slot_share * power.minCoeff() ||
           power.maxCoeff() > ratio * power.minCoeff();
}

} // namespace gr::movant
