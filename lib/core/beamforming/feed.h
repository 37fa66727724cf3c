// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/beamforming/beamformer.h"

namespace gr::movant {

/*!
 * How RF chains reach the antennas: a matrix F, antennas x chains. Each chain feeds the
 * next few antennas, so F has one entry in each row, which is that antenna's gain.
 * Without a feed, each antenna has a chain.
 *
 * A transceiver's parameters are its feed's phases, and then its beamformer's.
 */
class feed
{
public:
    feed(chain_count given_chains, int antennas_on_each)
        : chains(given_chains), antennas_per_chain(antennas_on_each)
    {
    }
    virtual ~feed() = default;

    //! Of any number of antennas, from whichever of the two arguments the feed depends
    //! on.
    virtual complex_vector gains(const layout& positions_m,
                                 const real_vector& phases_rad) const = 0;

    //! Sets the gradient by those, from S with d(value) = Re sum(S .* d(log gains)).
    virtual void differentiate(const complex_vector& by_log_gain,
                               value_gradient& gradient) const = 0;

    //! Of its phase shifters, or 0 for ideal ones. None if it has no shifters.
    virtual std::optional<int> phase_bits() const { return std::nullopt; }
    Eigen::Index phase_count() const
    {
        return phase_bits() ? chains.count * antennas_per_chain : 0;
    }

    //! For the utility of the beamformer \p behind it. One channel always gives the same.
    virtual real_vector best_phases_rad(const complex_matrix& /*channel*/,
                                        const beamformer& /*behind*/) const
    {
        return {};
    }

    //! For a channel that is close to the one that the \p parameters suited.
    virtual real_vector refined_phases_rad(const complex_matrix& /*channel*/,
                                           const beamformer& /*behind*/,
                                           const real_vector& /*parameters*/) const
    {
        return {};
    }

    //! D F, the channel of the chains.
    complex_matrix chain_channel(const complex_matrix& channel,
                                 const complex_vector& gains) const;

    //! F V, the weights at the antennas.
    complex_matrix antenna_weights(const complex_vector& gains,
                                   const complex_matrix& chain_weights) const;

    //! The smooth value of the beamformer \p behind it, with the gradient by D itself.
    double smooth_value(const beamformer& behind,
                        const complex_matrix& channel,
                        const layout& positions_m,
                        const real_vector& parameters,
                        value_gradient* gradient) const;

    const chain_count chains;
    const int antennas_per_chain;
};

using feed_pointer = std::shared_ptr<const feed>;

//! \p first, and then \p second.
real_vector joined(const real_vector& first, const real_vector& second);

//! A shifter of 2^bits states on each antenna; ideal ones for 0 bits.
feed_pointer phase_shifter_feed(chain_count chains, int antennas_per_chain, int bits);

//! What that feed finds for one chain and the shared_beam().
real_vector best_analog_phases(const complex_matrix& channel, int bits);

//! A chain for each guide, whose antennas' gains follow from their places along it.
feed_pointer waveguide_feed(const waveguides& guides, double wavelength_m);

} // namespace gr::movant
