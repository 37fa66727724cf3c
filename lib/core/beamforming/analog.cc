// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/analog.h"
#include "core/base/interruption.h"
#include "core/base/matrix_product.h"
#include "core/base/quasi_newton.h"
#include "core/base/random.h"
#include "core/base/units.h"

namespace gr::movant {
namespace {

// Keeps a user in an exact null from turning into an infinity.
constexpr double min_gain = 1e-100;

//! Phases matched to a sum of the users' normalised channels, each with a coefficient.
real_vector phases_towards(const complex_matrix& channel,
                           const complex_vector& coefficients)
{
    complex_vector sum = complex_vector::Zero(channel.cols());
    for (Eigen::Index k = 0; k < channel.rows(); ++k)
        sum += channel.row(k).transpose() *
               (coefficients[k] / (channel.row(k).norm() + min_gain));
    return -sum.array().arg();
}

//! Steps one shifter at a time up or down by a state, while that helps.
real_vector
descend_over_states(const complex_matrix& channel, real_vector phases_rad, int bits)
{
    const double step_rad = two_pi / (1 << bits);
    phases_rad = quantized(phases_rad, bits);
    complex_vector weights = phase_weights(phases_rad),
                   field = channel.lazyProduct(weights), trial(field.size());
    double gain = equalized_gain(field);
    bool moved = true;
    for (int sweep = 0; sweep < 50 && std::exchange(moved, false); ++sweep) {
        for (Eigen::Index n = 0; n < weights.size(); ++n) {
            allow_interruption(2.0 * field.size());
            for (double rotation_rad : { step_rad, -step_rad }) {
                const complex rotated = weights[n] * std::polar(1.0, rotation_rad);
                // A block cannot resize, which spares a false warning from GCC 12.
                trial.head(field.size()) =
                    field + channel.col(n) * (rotated - weights[n]);
                if (const double reached = equalized_gain(trial);
                    reached > gain * (1 + 1e-12)) {
                    gain = reached;
                    field.swap(trial);
                    weights[n] = rotated;
                    phases_rad[n] += rotation_rad;
                    moved = true;
                }
            }
        }
    }
    return phases_rad;
}

} // namespace

double equalized_gain(const complex_vector& field)
{
    return 1 / field.cwiseAbs2().cwiseMax(min_gain).cwiseInverse().sum();
}

complex_vector phase_weights(const real_vector& phases_rad)
{
    const double amplitude = 1 / std::sqrt(phases_rad.size());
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

real_vector matched_phases(const complex_matrix& channel)
{
    return phases_towards(channel, complex_vector::Ones(channel.rows()));
}

real_vector
refined_phases(const complex_matrix& channel, real_vector phases_rad, int bits)
{
    if (bits > 0)
        return descend_over_states(channel, phases_rad, bits);
    const auto loss = [&](const real_vector& phases, real_vector& by_phase) {
        const double gain = analog_gain(channel, phases, &by_phase);
        by_phase *= -channel.cols() / gain;
        return -channel.cols() * std::log(gain);
    };
    descent_limits limits;
    limits.evaluations = 200;
    limits.tolerance = 1e-7;
    minimize(loss, phases_rad, limits);
    return phases_rad;
}

real_vector best_phases(const complex_matrix& channel, int bits)
{
    constexpr int random_starts = 6;
    std::vector<real_vector> starts{ matched_phases(channel) };

    // Users that share one beam add up once their common phases are taken out.
    complex_vector coefficients = channel.lazyProduct(channel.row(0).adjoint());
    coefficients = coefficients.unaryExpr(
        [](complex overlap) { return std::polar(1.0, -std::arg(overlap)); });
    starts.push_back(phases_towards(channel, coefficients));

    random_source random(0, purpose::search);
    for (int i = 0; i < random_starts && channel.rows() > 1; ++i) {
        for (complex& coefficient : coefficients)
            coefficient = std::polar(1.0, random.uniform(0, two_pi));
        starts.push_back(phases_towards(channel, coefficients));
    }

    real_vector best;
    double best_gain = -1;
    for (const real_vector& start : starts) {
        const real_vector ideal_rad = refined_phases(channel, start);
        // A common phase rotation changes nothing for ideal shifters, but does change how
        // they round.
        for (int rotation = 0; rotation < (bits > 0 ? 4 : 1); ++rotation) {
            const real_vector phases_rad =
                bits > 0
                    ? refined_phases(channel,
                                     ideal_rad.array() + two_pi * rotation / (4 << bits),
                                     bits)
                    : ideal_rad;
            const double gain = analog_gain(channel, phases_rad);
            if (gain > best_gain) {
                best_gain = gain;
                best = phases_rad;
            }
        }
    }
    return best;
}

} // namespace gr::movant
