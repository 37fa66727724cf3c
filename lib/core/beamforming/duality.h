// SPDX-License-Identifier: GPL-3.0-or-later
// Uplink-downlink duality: the best receivers of the uplink through the same channel are
// the best downlink beams.
#pragma once

#include "core/base/workspace.h"

namespace gr::movant {

//! [D, sqrt(ridge) I], whose Gram matrix is D D^H + ridge I.
scratch_matrix augmented(const complex_matrix& channel, double ridge);

//! D^H (D D^H + ridge I)^-1.
scratch_matrix regularized_inverse(const complex_matrix& channel, double ridge);

//! (D D^H + ridge I)^-1.
scratch_matrix regularized_gram_inverse(const complex_matrix& channel, double ridge);

//! \p combiners, scaled so that the diagonal of \p arriving times them is 1 or 0.
complex_matrix with_unit_gain(const complex_matrix& arriving, complex_matrix combiners);

//! The MMSE receivers of an uplink. The channel is scaled to a power and a noise of 1.
struct uplink_beams {
    uplink_beams(const complex_matrix& channel, const real_vector& uplink_powers);

    //! The same beams, with the downlink powers that give each user \p wanted_sinr. The
    //! uplink's own SINRs take just as much power as the uplink does.
    scratch_matrix downlink(const real_vector& wanted_sinr) const;

    scratch_matrix beams; //!< Antennas x users, each of unit norm.
    real_matrix coupling; //!< Of beam j into user k.
    real_vector sinr;
};

} // namespace gr::movant
