// SPDX-License-Identifier: GPL-3.0-or-later
// In an uplink, real or dual, the users send through a block-diagonal T. It is streams x
// their antennas, and is scaled to a noise of 1. The real uplink limits each user's
// power, and the dual of a downlink their sum.
#pragma once

#include "core/beamforming/link.h"

namespace gr::movant {

template <typename Matrix>
Eigen::Block<Matrix> block_of(const radio_link::user_end& user, Matrix& all)
{
    return all.block(user.first_stream, user.first_row, user.streams, user.rows);
}

//! Any parameters give a T that keeps the limits, so an ascent needs no constraints.
complex_matrix precoders_for(const radio_link& link, const real_vector& parameters);

//! Those of a T of this shape, with nearly all the power that is allowed.
real_vector parameters_for(const radio_link& link, const complex_matrix& shape);

//! From the gradient by T's real part, plus j times that by its imaginary part.
real_vector gradient_by_parameter(const radio_link& link,
                                  const real_vector& parameters,
                                  const complex_matrix& by_sending);

//! A shape whose rows are each user's strongest left singular vectors.
complex_matrix eigenbeams(const radio_link& link, const complex_matrix& channel);

//! Scales T until the downlink, or the first user of the uplink, is at its limit.
void use_all_power(const radio_link& link, complex_matrix& sending);

} // namespace gr::movant
