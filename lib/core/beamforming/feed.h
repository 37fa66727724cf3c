// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/beamforming/beamformer.h"

namespace gr::movant {

//! How RF chains reach the antennas: a matrix F, which may depend on phases. Without a
//! feed, each antenna has a chain.
class feed
{
public:
    virtual ~feed() = default;

    //! F, antennas x chains.
    virtual complex_matrix matrix(const real_vector& phases_rad) const = 0;

    //! The gradient by the phases, from S with d(value) = Re sum(S .* dF).
    virtual real_vector by_phase(const complex_matrix& matrix,
                                 const complex_matrix& by_matrix) const = 0;

    //! Whether gradient ascent may change the phases.
    virtual bool is_continuous() const = 0;

    //! The same channel always gives the same.
    virtual real_vector best_phases_rad(const complex_matrix& channel) const = 0;

    //! For a channel that is close to the one that \p phases_rad suited.
    virtual real_vector refined_phases_rad(const complex_matrix& channel,
                                           const real_vector& phases_rad) const = 0;
};

//! D F, the channel of the chains.
complex_matrix chain_channel(const complex_matrix& channel, const complex_matrix& matrix);

//! From a gradient \p by_chains, by D F, to that by F, and if asked to that by D.
complex_matrix through_feed(const complex_matrix& channel,
                            const complex_matrix& matrix,
                            const complex_matrix& by_chains,
                            complex_matrix* by_channel = nullptr);

//! One chain, and a shifter of 2^bits states on each antenna; ideal ones for 0 bits.
std::unique_ptr<const feed> phase_shifter_feed(int bits);

} // namespace gr::movant
