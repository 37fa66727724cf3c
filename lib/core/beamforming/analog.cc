// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/analog.h"
#include "core/base/interruption.h"
#include "core/base/matrix_product.h"
#include "core/base/units.h"

namespace gr::movant {
namespace {

// Keeps a user in an exact null from turning into an infinity.
constexpr double min_gain = 1e-100;

} // namespace

double equalized_gain(const complex_vector& field)
{
    return 1 / field.cwiseAbs2().cwiseMax(min_gain).cwiseInverse().sum();
}

complex_vector phase_weights(const real_vector& phases_rad)
{
    return phase_weights(phases_rad, phases_rad.size());
}

complex_vector phase_weights(const real_vector& phases_rad,
                             Eigen::Index antennas_per_chain)
{
    const double amplitude = 1 / std::sqrt(antennas_per_chain);
    return phases_rad.unaryExpr(
        [=](double phase_rad) { return std::polar(amplitude, phase_rad); });
}

real_vector quantized(const real_vector& phases_rad, int bits)
{
    if (bits == 0)
        return phases_rad;
    const double step_rad = two_pi / (1 << bits);
    return (phases_rad / step_rad).array().round() * step_rad;
}

real_vector beam_gains(const complex_matrix& channel, const real_vector& phases_rad)
{
    return channel.lazyProduct(phase_weights(phases_rad)).cwiseAbs2().cwiseMax(min_gain);
}

real_vector equalizing_powers(const real_vector& gains, double power_w)
{
    return gains.cwiseInverse() * (power_w / gains.cwiseInverse().sum());
}

complex_vector equalized_gain_by_field(const complex_vector& field)
{
    const real_vector cost = field.cwiseAbs2().cwiseMax(min_gain).cwiseInverse();
    return field.conjugate().cwiseProduct(2 * (equalized_gain(field) * cost).cwiseAbs2());
}

double analog_gain(const complex_matrix& channel,
                   const real_vector& phases_rad,
                   real_vector* by_phase)
{
    const complex_vector weights = phase_weights(phases_rad);
    const complex_vector field = channel.lazyProduct(weights);
    allow_interruption(channel.size());
    if (by_phase) // Appendix E
        *by_phase = -product(equalized_gain_by_field(field).transpose(), channel)
                         .transpose()
                         .cwiseProduct(weights)
                         .imag();
    return equalized_gain(field);
}

real_vector phases_towards(const complex_matrix& channel,
                           const complex_vector& coefficients)
{
    complex_vector sum = complex_vector::Zero(channel.cols());
    for (Eigen::Index k = 0; k < channel.rows(); ++k)
        sum += channel.row(k).transpose() *
               (coefficients[k] / (channel.row(k).norm() + min_gain));
    return -sum.array().arg();
}

real_vector matched_phases(const complex_matrix& channel)
{
    return phases_towards(channel, complex_vector::Ones(channel.rows()));
}

} // namespace gr::movant
