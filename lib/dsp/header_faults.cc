// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/header_faults.h"

#include <algorithm>

namespace gr::movant {
namespace {

// Errors that grow with the signal are the radio's own, up to these shares of a slot's
// power and of the mean slot's.
constexpr double own_share = 0.05, mean_share = 0.01;

//! The power of noise in a slot scatters by 1 / sqrt(bins). Two slots are this far apart
//! less than once in 1e5 tries, and with the usual 128 bins once in 1e8.
double widest_ratio(Eigen::Index bins) { return 1 + 12 / std::sqrt(double(bins)); }

//! The power of what neighbouring bins have in common, which noise lacks.
double smooth_power(const matrix<gr_complex>& responses, const slot_reader& reader)
{
    complex sum;
    for (const auto row : responses.rowwise())
        sum += reader.delay_votes(row.data(), 1);
    return std::abs(sum);
}

} // namespace

bool rounds_disagree(const matrix<gr_complex>& first,
                     const matrix<gr_complex>& second,
                     const slot_reader& reader)
{
    constexpr double deviations = 4; // noise passes them once in 1e7 tries
    constexpr double share = 0.2;    // the loss of a single sample changes more
    const matrix<gr_complex> change = second - first;
    const double by_chance = change.squaredNorm() / std::sqrt(double(change.size()));
    return smooth_power(change, reader) >
           std::max(deviations * by_chance, share * smooth_power(first, reader));
}

bool a_step_stands_out(const matrix<gr_complex>& first, const matrix<gr_complex>& second)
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
    const double usual = widest_ratio(first.cols()) * sorted[(steps - 1) / 2];
    return (change - own_share * power).maxCoeff() > usual + mean_share * power.mean();
}

bool a_slot_stands_out(const std::vector<link_estimate>& slots, int bins)
{
    real_vector residual(slots.size()), power(slots.size());
    for (std::size_t i = 0; i < slots.size(); ++i) {
        residual[i] = slots[i].residual_energy;
        power[i] = residual[i] + std::norm(slots[i].gain) * slots[i].sent_energy;
    }
    const double ratio = widest_ratio(bins);
    return residual.maxCoeff() >
               ratio * residual.minCoeff() + own_share * power.minCoeff() ||
           power.maxCoeff() > ratio * power.minCoeff();
}

} // namespace gr::movant
