// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/link.h"
#include "core/beamforming/zero_forcing.h"

namespace gr::movant {

user_figures user_figures::of_sinr(real_vector sinr, double sub_bands)
{
    real_vector rates = sinr.array().log1p() / (M_LN2 * sub_bands);
    return { std::move(sinr), std::move(rates) };
}

radio_link::radio_link(const drop& users, double base_power_w, double receiver_noise_w)
    : power_w(base_power_w), noise_w(receiver_noise_w), d_users(users.size())
{
}

beams radio_link::precoded(complex_matrix weights,
                           std::optional<regularization> kind) const
{
    real_vector powers_w = weights.colwise().squaredNorm();
    return { std::move(weights), std::move(powers_w), kind };
}

user_figures radio_link::through(const complex_matrix& channel, const beams& sent) const
{
    return user_figures::of_sinr(precoded_sinr(channel, sent.weights, noise_w));
}

} // namespace gr::movant
