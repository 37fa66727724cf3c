// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/precoding.h"
#include "core/base/linear_algebra.h"
#include "core/beamforming/duality.h"
#include "core/beamforming/sum_rate.h"
#include "core/beamforming/zero_forcing.h"

namespace gr::movant {
namespace {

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
    real_vector uplink = channel.rowwise().squaredNorm().cwiseMax(1e-200).cwiseInverse();
    for (int iteration = 0;; ++iteration) {
        uplink /= uplink.sum();
        const uplink_beams dual(channel, uplink);
        const double min_sinr = dual.sinr.minCoeff();
        if (dual.sinr.maxCoeff() > min_sinr * (1 + 1e-8) && iteration < 2000) {
            // The full step would oscillate for ever between users that share a beam.
            uplink = uplink.cwiseQuotient(real_vector(dual.sinr.array().pow(0.75)));
            continue;
        }
        return { dual.downlink(real_vector::Constant(uplink.size(), min_sinr)),
                 uplink,
                 min_sinr };
    }
}

bool reaches_all(const complex_matrix& channel)
{
    return channel.rowwise().squaredNorm().minCoeff() > 0;
}

//! At any scale. Zero forcing has a file of its own.
scratch_matrix regularized_weights(const complex_matrix& channel,
                                   regularization kind,
                                   double snr,
                                   const std::vector<double>& user_weights)
{
    if (kind == regularization::mmse)
        return regularized_inverse(channel, ridge_for(kind, channel.rows(), snr));
    if (kind == regularization::max_min)
        return balance(std::sqrt(snr) * channel).weights;
    const sum_rate_uplink uplink(channel, snr, user_weights);
    return uplink.precoder(uplink.best_amplitudes());
}

} // namespace

complex_matrix precoder_weights(const complex_matrix& channel,
                                regularization kind,
                                double power_w,
                                double noise_w,
                                const std::vector<double>& user_weights)
{
    if (is_zero_forcing(kind))
        return zf_weights(channel, power_w);
    const scratch_matrix weights =
        regularized_weights(channel, kind, power_w / noise_w, user_weights);
    if (!(weights.allFinite() && weights.norm() > 0))
        throw singular_channel("the channel is singular: nothing reaches some users", {});
    return weights * (std::sqrt(power_w) / weights.norm());
}

std::vector<complex_matrix> precoder_weights(const std::vector<complex_matrix>& channels,
                                             regularization kind,
                                             double power_w,
                                             double noise_w)
{
    if (is_zero_forcing(kind))
        return zf_weights(channels, power_w);
    const double share = 1.0 / channels.size();
    std::vector<complex_matrix> weights;
    weights.reserve(channels.size());
    for (const complex_matrix& channel : channels)
        weights.push_back(
            precoder_weights(channel, kind, share * power_w, share * noise_w));
    return weights;
}

real_vector rates_bps_per_hz(const real_vector& sinr, architecture kind)
{
    return sinr.array().log1p() /
           (M_LN2 * (kind == architecture::analog ? sinr.size() : 1));
}

double
ridge_gain(const complex_matrix& channel, double ridge, complex_matrix* channel_gradient)
{
    const scratch_matrix wide = augmented(channel, ridge);
    scratch_matrix by_wide(channel_gradient ? wide.rows() : 0, wide.cols());
    const double gain = zf_gain(wide, channel_gradient ? &by_wide : nullptr);
    if (channel_gradient)
        *channel_gradient = by_wide.leftCols(channel.cols());
    return gain;
}

double
max_min_gain(const complex_matrix& channel, double snr, complex_matrix* channel_gradient)
{
    if (!reaches_all(channel)) {
        if (channel_gradient)
            channel_gradient->setZero(channel.rows(), channel.cols());
        return 0;
    }
    const scratch_matrix scaled = std::sqrt(snr) * channel;
    const balanced_precoder best = balance(scaled);
    if (channel_gradient) {
        // The SINR's gradient by D, by the envelope theorem: at an optimum only the
        // constraints' change counts, weighted by the dual variables.
        const scratch_matrix field = product(scaled, best.weights);
        scratch_matrix by_field = -(best.uplink_powers.asDiagonal() * field.conjugate());
        by_field.diagonal() /= -best.sinr;
        const double by_sinr = best.uplink_powers.dot(field.diagonal().cwiseAbs2()) /
                               (best.sinr * best.sinr);
        *channel_gradient = product(by_field, best.weights.transpose()) *
                            (2 / (by_sinr * std::sqrt(snr)));
    }
    return best.sinr / snr;
}

double precoder_gain(const complex_matrix& channel, regularization kind, double snr)
{
    if (kind != regularization::mmse)
        return is_zero_forcing(kind) ? zf_gain(channel) : max_min_gain(channel, snr);
    if (!reaches_all(channel))
        return 0;
    return precoded_sinr(channel, precoder_weights(channel, kind, snr, 1), 1).minCoeff() /
           snr;
}

} // namespace gr::movant
