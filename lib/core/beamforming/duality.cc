// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/duality.h"
#include "core/base/linear_algebra.h"

namespace gr::movant {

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

scratch_matrix regularized_inverse(const complex_matrix& channel, double ridge)
{
    const scratch_matrix adjoint = channel.adjoint();
    scratch_matrix gram = product(channel, adjoint);
    gram.diagonal().array() += ridge;
    if (const auto inverse = hermitian_inverse(gram))
        return product(adjoint, *inverse);
    return invert_rows(augmented(channel, ridge)).value.topRows(channel.cols());
}

scratch_matrix regularized_gram_inverse(const complex_matrix& channel, double ridge)
{
    scratch_matrix gram = product(channel, channel.adjoint());
    gram.diagonal().array() += ridge;
    if (auto inverse = hermitian_inverse(gram))
        return std::move(*inverse);
    const scratch_matrix right = invert_rows(augmented(channel, ridge)).value;
    return product(right.adjoint(), right);
}

complex_matrix with_unit_gain(const complex_matrix& arriving, complex_matrix combiners)
{
    for (Eigen::Index i = 0; i < combiners.cols(); ++i) {
        const complex gain = arriving.row(i).lazyProduct(combiners.col(i)).sum();
        combiners.col(i) *= std::abs(gain) > 1e-100 ? 1.0 / gain : 0;
    }
    return combiners;
}

uplink_beams::uplink_beams(const complex_matrix& channel,
                           const real_vector& uplink_powers)
    : beams(regularized_inverse(
          evaluated(uplink_powers.cwiseSqrt().asDiagonal() * channel), 1))
{
    beams *=
        real_vector(beams.colwise().norm().cwiseMax(1e-150).cwiseInverse()).asDiagonal();
    coupling = product(channel, beams).cwiseAbs2();
    real_matrix received_power = uplink_powers.asDiagonal() * coupling;
    const real_vector wanted = received_power.diagonal().cwiseMax(1e-200);
    received_power.diagonal().setOnes();
    sinr = wanted.cwiseQuotient(received_power.colwise().sum().transpose());
}

scratch_matrix uplink_beams::downlink(const real_vector& wanted_sinr) const
{
    real_matrix equations = -coupling;
    equations.diagonal() = coupling.diagonal().cwiseQuotient(wanted_sinr);
    const real_vector powers =
        solve(equations, real_vector::Ones(sinr.size())).cwiseMax(1e-200);
    return beams * (powers / powers.sum()).cwiseSqrt().asDiagonal();
}

} // namespace gr::movant
