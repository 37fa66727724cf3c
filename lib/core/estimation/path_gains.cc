// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/path_gains.h"
#include "core/base/linear_algebra.h"

namespace gr::movant {
namespace {

// The waves' summed power may be this many times the strongest sample's, free of charge.
// Well beyond that, each dB of it must take a dB off the residual. Less fits a horn's
// beam worse, and more only loosens the bound.
constexpr double free_power_ratio = 1.8;

// It keeps two sources that meet from taking huge, opposite gains.
constexpr double min_ridge = 1e-6;
constexpr int halvings = 26;

double excess(const complex_vector& gains, const complex_vector& values)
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
    return std::hypot(1, excess(gains, values)) - 1;
}

complex_vector best_gains(const complex_matrix& waves, const complex_vector& values)
{
    const complex_matrix gram = product(waves, waves.adjoint()).conjugate();
    const complex_vector matches = waves.conjugate().lazyProduct(values);
    const scratch_matrix inverse = ridged_inverse(gram, min_ridge);
    const complex_vector plain = inverse.lazyProduct(matches);
    const complex_vector rest = values - waves.transpose().lazyProduct(plain);
    const complex_vector rest_matches = waves.conjugate().lazyProduct(rest);
    if (excess(plain, values) == 0)
        return plain + inverse.lazyProduct(rest_matches);

    // The optimum is that of ridge regression, at the ridge where the penalty falls as
    // fast as ln(residual energy) rises.
    const double rest_energy = rest.squaredNorm();
    double low = min_ridge, high = waves.rows();
    complex_vector gains;
    for (int i = 0; i < halvings; ++i) {
        const double ridge = std::sqrt(low * high);
        gains = ridged_inverse(gram, ridge).lazyProduct(matches);
        const complex_vector change = gains - plain;
        const double energy =
            rest_energy + change.dot(gram.lazyProduct(change) - 2 * rest_matches).real();
        const double over = excess(gains, values);
        const bool too_weak = ridge * values.size() * gains.squaredNorm() <
                              over / std::hypot(1, over) * energy;
        (too_weak ? low : high) = ridge;
    }
    return gains;
}

} // namespace gr::movant
