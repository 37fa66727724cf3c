// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/user_precoders.h"
#include "core/base/linear_algebra.h"
#include "core/beamforming/beamformer.h"

namespace gr::movant {
namespace {

// A user's parameters of norm n send sin(n)^2 of its limit. The gradient is zero at the
// limit itself, so an ascent starts below it.
constexpr double start_norm = 1.3;

//! Calls visit(user, its block of T) for the entries that \p parameters holds in
//! turn.
template <typename Vector, typename Visit>
void for_each_block(const radio_link& link, Vector& parameters, const Visit& visit)
{
    using entry = std::conditional_t<std::is_const_v<Vector>, const complex, complex>;
    auto* next = reinterpret_cast<entry*>(parameters.data());
    for (const radio_link::user_end& user : link.users) {
        visit(user, complex_matrix::Map(next, user.streams, user.rows));
        next += static_cast<std::ptrdiff_t>(user.streams) * user.rows;
    }
}

//! T is a user's parameters times the first of these. The second is that one's
//! derivative by their norm, which in the downlink is that of all users' together.
std::pair<double, double>
gain_for(const radio_link& link, const radio_link::user_end& user, double norm)
{
    const double limit =
        std::sqrt((link.is_uplink() ? user.max_power_w : link.power_w) / link.noise_w);
    const double gain = limit * (link.is_uplink() ? std::sin(norm) : 1) / norm;
    return { gain, ((link.is_uplink() ? limit * std::cos(norm) : 0) - gain) / norm };
}

} // namespace

complex_matrix precoders_for(const radio_link& link, const real_vector& parameters)
{
    complex_matrix sending = complex_matrix::Zero(link.streams(), link.rows());
    const double all = parameters.norm();
    for_each_block(link, parameters, [&](const auto& user, const auto& own) {
        block_of(user, sending) =
            own *
            gain_for(link, user, floored(link.is_uplink() ? own.norm() : all)).first;
    });
    return sending;
}

real_vector parameters_for(const radio_link& link, const complex_matrix& shape)
{
    Eigen::Index entries = 0;
    for (const radio_link::user_end& user : link.users)
        entries += static_cast<Eigen::Index>(user.streams) * user.rows;
    real_vector parameters(2 * entries);
    for_each_block(link, parameters, [&](const auto& user, auto own) {
        own = block_of(user, shape);
        own *= link.is_uplink() ? start_norm / floored(own.norm())
                                : std::sqrt(link.streams()) / shape.norm();
    });
    return parameters;
}

real_vector gradient_by_parameter(const radio_link& link,
                                  const real_vector& parameters,
                                  const complex_matrix& by_sending)
{
    real_vector gradient(parameters.size());
    for_each_block(link, gradient, [&](const auto& user, auto own) {
        own = block_of(user, by_sending);
    });
    const auto through_gain = [&](const auto& user, Eigen::Index at, Eigen::Index size) {
        const auto x = parameters.segment(at, size);
        auto by_x = gradient.segment(at, size);
        const double norm = floored(x.norm());
        const auto [gain, by_norm] = gain_for(link, user, norm);
        by_x = gain * by_x + by_norm * by_x.dot(x) / norm * x;
    };
    if (!link.is_uplink())
        through_gain(link.users[0], 0, parameters.size());
    for (Eigen::Index k = 0, at = 0; link.is_uplink() && at < parameters.size(); ++k) {
        const Eigen::Index size = 2L * link.users[k].streams * link.users[k].rows;
        through_gain(link.users[k], std::exchange(at, at + size), size);
    }
    return gradient;
}

complex_matrix eigenbeams(const radio_link& link, const complex_matrix& channel)
{
    complex_matrix sending = complex_matrix::Zero(link.streams(), link.rows());
    for (const radio_link::user_end& user : link.users) {
        const auto own = channel.middleRows(user.first_row, user.rows);
        block_of(user, sending) = hermitian_eigenpairs(-product(own, own.adjoint()))
                                      .vectors.leftCols(user.streams)
                                      .adjoint();
    }
    return sending;
}

void use_all_power(const radio_link& link, complex_matrix& sending)
{
    double share = link.is_uplink() ? 0 : sending.squaredNorm() / link.power_w;
    for (const radio_link::user_end& user : link.users)
        if (link.is_uplink())
            share =
                std::max(share, block_of(user, sending).squaredNorm() / user.max_power_w);
    sending /= std::sqrt(floored(share * link.noise_w));
}

} // namespace gr::movant
