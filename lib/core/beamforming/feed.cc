// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/feed.h"
#include "core/base/interruption.h"

namespace gr::movant {

real_vector joined(const real_vector& first, const real_vector& second)
{
    real_vector both(first.size() + second.size());
    both << first, second;
    return both;
}

complex_matrix feed::chain_channel(const complex_matrix& channel,
                                   const complex_vector& gains) const
{
    allow_interruption(channel.size());
    complex_matrix fed(channel.rows(), chains.count);
    for (Eigen::Index chain = 0; chain < fed.cols(); ++chain)
        fed.col(chain) =
            channel.middleCols(chain * antennas_per_chain, antennas_per_chain)
                .lazyProduct(
                    gains.segment(chain * antennas_per_chain, antennas_per_chain));
    return fed;
}

complex_matrix feed::antenna_weights(const complex_vector& gains,
                                     const complex_matrix& chain_weights) const
{
    complex_matrix weights(gains.size(), chain_weights.cols());
    for (Eigen::Index n = 0; n < gains.size(); ++n)
        weights.row(n) = gains[n] * chain_weights.row(n / antennas_per_chain);
    return weights;
}

double feed::smooth_value(const beamformer& behind,
                          const complex_matrix& channel,
                          const layout& positions_m,
                          const real_vector& parameters,
                          value_gradient* gradient) const
{
    const complex_vector fed = gains(positions_m, parameters.head(phase_count()));
    value_gradient at_chains;
    const double value =
        behind.smooth_value(chain_channel(channel, fed),
                            parameters.tail(parameters.size() - phase_count()),
                            gradient ? &at_chains : nullptr);
    if (!gradient)
        return value;
    gradient->by_channel.resize(channel.rows(), channel.cols());
    complex_vector by_log_gain = complex_vector::Zero(fed.size());
    for (Eigen::Index k = 0; k < channel.rows(); ++k) {
        auto by_row = gradient->by_channel.row(k).transpose();
        for (Eigen::Index chain = 0, n = 0; chain < chains.count;
             ++chain, n += antennas_per_chain)
            by_row.segment(n, antennas_per_chain) =
                at_chains.by_channel(k, chain) * fed.segment(n, antennas_per_chain);
        by_log_gain += by_row.cwiseProduct(channel.row(k).transpose());
    }
    gradient->by_parameter.resize(0);
    differentiate(by_log_gain, *gradient);
    gradient->by_parameter = joined(gradient->by_parameter, at_chains.by_parameter);
    return value;
}

} // namespace gr::movant
