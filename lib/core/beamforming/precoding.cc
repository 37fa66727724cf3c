// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/precoding.h"
#include "core/base/linear_algebra.h"
#include "core/beamforming/zero_forcing.h"

namespace gr::movant {
namespace {

//! [D, sqrt(ridge) I], whose Gram matrix is D D^H + ridge I.
scratch_matrix augmented(const complex_matrix& channel, double ridge)
{
    // The floor keeps the rows independent at any SNR.
    const real_vector floor = 1e-7 * channel.rowwise().norm();
    scratch_matrix wide =
        complex_matrix::Zero(channel.rows(), channel.cols() + channel.rows());
    wide.leftCols(channel.cols()) = channel;
    wide.rightCols(channel.rows()).diagonal() = floor.cwiseMax(std::sqrt(ridge));
    return wide;
}

//! D^H (D D^H + ridge I)^-1.
scratch_matrix regularized_inverse(const complex_matrix& channel, double ridge)
{
    const scratch_matrix adjoint = channel.adjoint();
    scratch_matrix gram = product(channel, adjoint);
    gram.diagonal().array() += ridge;
    if (const auto inverse = hermitian_inverse(gram))
        return product(adjoint, *inverse);
    return invert_rows(augmented(channel, ridge)).value.topRows(channel.cols());
}

struct balanced_precoder {
    scratch_matrix weights;    //!< For a power and a noise of 1.
    real_vector uplink_powers; //!< The dual variables.
    double sinr = 0;
};

/*!
 * By duality, the best downlink beams are the MMSE receivers of an uplink whose powers
 * give all users one SINR. \p channel is scaled to a power and a noise of 1.
 */
balanced_precoder balance(const complex_matrix& channel)
{
    const Eigen::Index users = channel.rows();
    real_vector uplink = channel.rowwise().squaredNorm().cwiseMax(1e-200).cwiseInverse();
    scratch_matrix beams;
    real_matrix coupling; // of beam j into user k
    for (int iteration = 0;; ++iteration) {
        uplink /= uplink.sum();
        beams =
            regularized_inverse(evaluated(uplink.cwiseSqrt().asDiagonal() * channel), 1);
        beams *= real_vector(beams.colwise().norm().cwiseMax(1e-150).cwiseInverse())
                     .asDiagonal();
        coupling = product(channel, beams).cwiseAbs2();
        real_matrix heard = uplink.asDiagonal() * coupling;
        const real_vector wanted = heard.diagonal().cwiseMax(1e-200);
        heard.diagonal().setOnes();
        const real_vector sinr = wanted.cwiseQuotient(heard.colwise().sum().transpose());
        if (sinr.maxCoeff() > sinr.minCoeff() * (1 + 1e-8) && iteration < 2000) {
            // The full step would swing for ever between users that share a beam.
            uplink = uplink.cwiseQuotient(real_vector(sinr.array().pow(0.75)));
            continue;
        }
        // The downlink powers that give the same SINR through the same beams.
        real_matrix equations = -coupling;
        equations.diagonal() = coupling.diagonal() / sinr.minCoeff();
        const real_vector powers =
            solve(equations, real_vector::Ones(users)).cwiseMax(1e-200);
        return { beams * (powers / powers.sum()).cwiseSqrt().asDiagonal(),
                 uplink,
                 sinr.minCoeff() };
    }
}

} // namespace

complex_matrix precoder_weights(const complex_matrix& channel,
                                regularization kind,
                                double power_w,
                                double noise_w)
{
    if (kind == regularization::none)
        return zf_weights(channel, power_w);
    const double snr = power_w / noise_w;
    const scratch_matrix weights =
        kind == regularization::mmse
            ? regularized_inverse(channel, ridge_for(kind, channel.rows(), snr))
            : balance(std::sqrt(snr) * channel).weights;
    if (!(weights.allFinite() && weights.norm() > 0))
        throw singular_channel("the channel is singular: nothing reaches some users", {});
    return weights * (std::sqrt(power_w) / weights.norm());
}

std::vector<complex_matrix> precoder_weights(const std::vector<complex_matrix>& channels,
                                             regularization kind,
                                             double power_w,
                                             double noise_w)
{
    if (kind == regularization::none)
        return zf_weights(channels, power_w);
    const double share = 1.0 / channels.size();
    std::vector<complex_matrix> weights;
    weights.reserve(channels.size());
    for (const complex_matrix& channel : channels)
        weights.push_back(
            precoder_weights(channel, kind, share * power_w, share * noise_w));
    return weights;
}

double
ridge_gain(const complex_matrix& channel, double ridge, complex_matrix* sensitivity)
{
    const scratch_matrix wide = augmented(channel, ridge);
    scratch_matrix by_wide(sensitivity ? wide.rows() : 0, wide.cols());
    const double gain = zf_gain(wide, sensitivity ? &by_wide : nullptr);
    if (sensitivity)
        *sensitivity = by_wide.leftCols(channel.cols());
    return gain;
}

double
max_min_gain(const complex_matrix& channel, double snr, complex_matrix* sensitivity)
{
    const scratch_matrix scaled = std::sqrt(snr) * channel;
    const balanced_precoder best = balance(scaled);
    if (sensitivity) {
        // At an optimum only the constraints' own change counts, weighed by the dual
        // variables.
        const scratch_matrix field = product(scaled, best.weights);
        scratch_matrix by_field = -(best.uplink_powers.asDiagonal() * field.conjugate());
        by_field.diagonal() /= -best.sinr;
        const double by_sinr = best.uplink_powers.dot(field.diagonal().cwiseAbs2()) /
                               (best.sinr * best.sinr);
        *sensitivity = product(by_field, best.weights.transpose()) *
                       (2 / (by_sinr * std::sqrt(snr)));
    }
    return best.sinr / snr;
}

double precoder_gain(const complex_matrix& channel, regularization kind, double snr)
{
    if (kind == regularization::mmse)
        return precoded_sinr(channel, precoder_weights(channel, kind, snr, 1), 1)
                   .minCoeff() /
               snr;
    return kind == regularization::none ? zf_gain(channel) : max_min_gain(channel, snr);
}

} // namespace gr::movant
