// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/feed.h"
#include "core/base/interruption.h"
#include "core/beamforming/analog.h"

namespace gr::movant {
namespace {

class one_chain : public feed
{
public:
    explicit one_chain(int bits) : d_bits(bits) {}

    complex_matrix matrix(const real_vector& phases_rad) const override
    {
        return phase_weights(phases_rad);
    }

    real_vector by_phase(const complex_matrix& matrix,
                         const complex_matrix& by_matrix) const override
    {
        return gradient_by_phase(matrix, by_matrix);
    }

    bool is_continuous() const override { return d_bits == 0; }

    real_vector best_phases_rad(const complex_matrix& channel) const override
    {
        return best_phases(channel, d_bits);
    }

    real_vector refined_phases_rad(const complex_matrix& channel,
                                   const real_vector& phases_rad) const override
    {
        return refined_phases(channel, phases_rad, d_bits);
    }

private:
    int d_bits;
};

} // namespace

complex_matrix chain_channel(const complex_matrix& channel, const complex_matrix& matrix)
{
    allow_interruption(1.0 * channel.size() * matrix.cols());
    complex_matrix chains(channel.rows(), matrix.cols());
    for (Eigen::Index chain = 0; chain < matrix.cols(); ++chain)
        chains.col(chain) = channel.lazyProduct(complex_vector(matrix.col(chain)));
    return chains;
}

complex_matrix through_feed(const complex_matrix& channel,
                            const complex_matrix& matrix,
                            const complex_matrix& by_chains,
                            complex_matrix* by_channel)
{
    if (by_channel)
        *by_channel = by_chains.lazyProduct(matrix.transpose());
    complex_matrix by_matrix = complex_matrix::Zero(matrix.cols(), matrix.rows());
    for (Eigen::Index k = 0; k < channel.rows(); ++k)
        for (Eigen::Index chain = 0; chain < matrix.cols(); ++chain)
            by_matrix.row(chain) += by_chains(k, chain) * channel.row(k);
    return by_matrix.transpose();
}

std::unique_ptr<const feed> phase_shifter_feed(int bits)
{
    return std::make_unique<one_chain>(bits);
}

} // namespace gr::movant
