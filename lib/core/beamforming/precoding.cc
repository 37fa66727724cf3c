// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/precoding.h"
#include "core/base/linear_algebra.h"
#include "core/beamforming/beamformer.h"
#include "core/beamforming/duality.h"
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

//! As zf_gain(), with \p ridge added to the diagonal of D D^H. It is defined for any D.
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

//! The one SINR that the optimal precoder gives all users, divided by \p snr: the max-min
//! problem of the paper's Section III-A at fixed positions.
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

class worst_user_precoder : public beamformer
{
public:
    worst_user_precoder(const radio_link& given, regularization kind, bool many_drops)
        : beamformer(given, worst_user_utility(given)),
          d_kind(kind),
          d_exact_max_min(kind == regularization::max_min && !many_drops)
    {
    }

    beams design(const complex_matrix& channel) const override
    {
        regularization kind = d_kind;
        if (kind == regularization::automatic)
            kind = channel.rows() > channel.cols() || zf_gain(channel) == 0
                       ? regularization::mmse
                       : regularization::none;
        return link.precoded(weights(channel, kind, link.power_w), kind);
    }

    double value(const complex_matrix& channel) const override
    {
        const double snr = link.snr();
        if (d_kind != regularization::mmse)
            return floored(is_zero_forcing(d_kind) ? zf_gain(channel)
                                                   : max_min_gain(channel, snr, nullptr));
        if (!reaches_all(channel))
            return floored(0);
        return floored(
            precoded_sinr(channel, weights(channel, d_kind, snr), 1).minCoeff() / snr);
    }

    //! MMSE's worst SINR has kinks, so its surrogate is the inverse of the summed squared
    //! error.
    double smooth_value(const complex_matrix& channel,
                        const real_vector&,
                        value_gradient* gradient) const override
    {
        complex_matrix* by_channel = gradient ? &gradient->by_channel : nullptr;
        if (is_zero_forcing(d_kind))
            return floored(zf_gain(channel, by_channel));
        return floored(d_exact_max_min ? max_min_gain(channel, link.snr(), by_channel)
                                       : ridge_gain(channel, ridge(channel), by_channel));
    }

    bool offers_trace() const override { return true; }
    trace_form trace(const complex_matrix& channel, const real_vector&) const override
    {
        return { {},
                 real_vector::Constant(channel.rows(),
                                       is_zero_forcing(d_kind) ? 0 : ridge(channel)) };
    }

private:
    //! What MMSE adds to the diagonal of D D^H. The search uses it for max-min too.
    double ridge(const complex_matrix& channel) const
    {
        return channel.rows() / link.snr();
    }

    complex_matrix
    weights(const complex_matrix& channel, regularization kind, double power) const
    {
        if (kind == regularization::none)
            return zf_weights(channel, power);
        return with_power(kind == regularization::mmse
                              ? regularized_inverse(channel, ridge(channel))
                              : balance(std::sqrt(link.snr()) * channel).weights,
                          power);
    }

    regularization d_kind;
    bool d_exact_max_min;
};

} // namespace

complex_matrix with_power(const complex_matrix& weights, double power_w)
{
    if (!(weights.allFinite() && weights.norm() > 0))
        throw singular_channel("the channel is singular: nothing reaches some users", {});
    return weights * (std::sqrt(power_w) / weights.norm());
}

beamformer_pointer
linear_precoder(const radio_link& link, regularization kind, bool many_drops)
{
    return std::make_unique<worst_user_precoder>(link, kind, many_drops);
}

} // namespace gr::movant
