// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/path_gains.h"
#include "core/base/linear_algebra.h"

namespace gr::movant {
namespace {

// The waves' summed power may be this many times the strongest sample's with no penalty.
// Well beyond that, each dB of it must take a dB off the residual. Less fits a horn's
// beam worse, and more only loosens the bound.
constexpr double free_power_ratio = 1.8;

// It keeps two sources that meet from taking huge, opposite gains.
constexpr double min_ridge = 1e-6;
constexpr int halvings = 26;

double log_excess_power(const complex_vector& gains, const complex_vector& values)
{
    const double free_power = free_power_ratio * values.cwiseAbs2().maxCoeff();
    return gains.squaredNorm() > free_power ? std::log(gains.squaredNorm() / free_power)
                                            : 0;
}

scratch_matrix ridged_inverse(complex_matrix gram, double ridge)
{
    gram.diagonal() *= 1 + ridge;
    return hermitian_inverse(gram).value();
}

} // namespace

double cancellation_penalty(const complex_vector& gains, const complex_vector& values)
{
    return std::hypot(1, log_excess_power(gains, values)) - 1;
}

complex_vector best_gains(const complex_matrix& waves, const complex_vector& values)
{
    const complex_matrix gram = product(waves, waves.adjoint()).conjugate();
    const complex_vector correlations = waves.conjugate().lazyProduct(values);
    const scratch_matrix inverse = ridged_inverse(gram, min_ridge);
    const complex_vector least_squares = inverse.lazyProduct(correlations);
    const complex_vector residual = values - waves.transpose().lazyProduct(least_squares);
    const complex_vector residual_correlations = waves.conjugate().lazyProduct(residual);
    if (log_excess_power(least_squares, values) == 0)
        return least_squares + inverse.lazyProduct(residual_correlations);

    // The optimum is that of ridge regression, at the ridge where the penalty falls as
    // fast as ln(residual energy) rises.
    const double residual_energy = residual.squaredNorm();
    double low = min_ridge, high = waves.rows();
    complex_vector gains;
    for (int i = 0; i < halvings; ++i) {
        const double ridge = std::sqrt(low * high);
        gains = ridged_inverse(gram, ridge).lazyProduct(correlations);
        const complex_vector change = gains - least_squares;
        const double energy =
            residual_energy +
            change.dot(gram.lazyProduct(change) - 2 * residual_correlations).real();
        const double excess = log_excess_power(gains, values);
        const bool too_weak = ridge * values.size() * gains.squaredNorm() <
                              excess / std::hypot(1, excess) * energy;
        (too_weak ? low : high) = ridge;
    }
    return gains;
}

} // namespace gr::movant
