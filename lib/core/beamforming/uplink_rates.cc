// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/uplink_rates.h"
#include "core/base/interruption.h"
#include "core/base/linear_algebra.h"
#include "core/beamforming/beamformer.h"
#include "core/beamforming/duality.h"
#include "kernels/logarithms.h"

namespace gr::movant {

uplink_rates::uplink_rates(const radio_link& link,
                           const complex_matrix& channel,
                           const complex_matrix& sending,
                           double ridge)
    : alignment(complex_matrix::Identity(link.streams(), link.streams())),
      rates(link.users.size()),
      d_link(link),
      d_ridge(ridge),
      d_arriving(product(sending, channel)),
      d_errors(regularized_gram_inverse(d_arriving, ridge))
{
    allow_interruption(2.0 * link.streams() * channel.size());
    real_vector errors = d_errors.diagonal().real();
    for (const auto& [row, rows, first, count, limit_w] : link.users) {
        if (count == 1)
            continue;
        const hermitian_eigenpairs modes(d_errors.block(first, first, count, count));
        errors.segment(first, count) = modes.values.unaryExpr(&floored);
        alignment.block(first, first, count, count) = modes.vectors.adjoint();
    }
    sinr = (errors.array().inverse() - ridge).max(0);
    d_by_error = 1 / (M_LN2 * errors.array().square() * (1 + sinr.array()));
    const real_vector by_stream = user_figures::of_sinr(sinr).rates_bps_per_hz;
    for (std::size_t k = 0; k < link.users.size(); ++k)
        rates[k] =
            by_stream.segment(link.users[k].first_stream, link.users[k].streams).sum();
}

real_vector uplink_rates::error_weights(const real_vector& by_rate) const
{
    real_vector weights = d_by_error;
    for (std::size_t k = 0; k < d_link.users.size(); ++k)
        weights.segment(d_link.users[k].first_stream, d_link.users[k].streams) *=
            by_rate[k];
    return weights;
}

// With the errors' weights W, d(value) = -tr(W dG) = 2 Re tr(A^H G W G dA).
scratch_matrix uplink_rates::by_arriving(const real_vector& by_rate) const
{
    const scratch_matrix aligned = product(alignment, d_errors);
    return product(aligned.adjoint() * (2 * error_weights(by_rate)).asDiagonal(),
                   product(aligned, d_arriving));
}

trace_form uplink_rates::trace(const real_vector& by_rate,
                               const complex_matrix& sending) const
{
    const real_vector
        weights = error_weights(by_rate),
        inverses = (weights / floored(weights.maxCoeff())).cwiseMax(1e-9).cwiseInverse();
    return { {},
             d_ridge * inverses,
             inverses.cwiseSqrt().asDiagonal() * product(alignment, sending) };
}

// A rate is minus the log of its block's determinant, which a jump changes by rank one.
real_matrix rates_after_jumps(const radio_link& link,
                              const complex_matrix& channel,
                              const trace_form& sending,
                              const jumps& tried)
{
    const inverse_after_jumps inverse(sending, channel, tried);
    real_matrix rates(link.users.size(), tried.candidates.cols());
    // Until the logarithms, the rates hold determinants, less factors that could
    // underflow.
    real_vector log_factors = real_vector::Zero(rates.rows());
    for (Eigen::Index k = 0; k < rates.rows(); ++k) {
        const auto [row, rows, first, count, limit] = link.users[k];
        // For one stream, the modes below would cost more than all the rest.
        if (count == 1) {
            const double error = floored(inverse.rest(first, first).real());
            const complex* vectors = inverse.vectors.row(first).data();
            for (Eigen::Index c = 0; c < rates.cols(); ++c)
                rates(k, c) = error + inverse.scales[c] * std::norm(vectors[c]);
            continue;
        }
        const hermitian_eigenpairs modes(inverse.rest.block(first, first, count, count));
        const real_vector errors = modes.values.unaryExpr(&floored);
        const scratch_matrix whitened = product(
            errors.cwiseSqrt().cwiseInverse().asDiagonal() * modes.vectors.adjoint(),
            inverse.vectors.middleRows(first, count));
        rates.row(k) =
            1 + inverse.scales.array() * column_dots(whitened, whitened).array();
        log_factors[k] = errors.array().log().sum();
    }
    rates = rates.cwiseMax(1e-100);
    kernels::take_logarithms(rates.data(), rates.size());
    rates = (rates.colwise() + log_factors) * (-1 / M_LN2);
    return rates;
}

} // namespace gr::movant
