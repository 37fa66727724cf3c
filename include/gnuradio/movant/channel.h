// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

/*!
 * \brief The matrix D in y = D x + noise, with a row for each antenna of each user.
 *
 * D[k, n] is the sum over user k's paths of
 * gain * exp(-j 2 pi |antenna n - source| / wavelength), with the antennas' patterns,
 * polarisation and coupling where the scenario has them.
 * \param scenario The carrier, the subarrays' shape and the users.
 * \param positions_m The subarray centres, which need not keep the scenario's
 * constraints. There may be any number, if the subarrays are alike and do not couple.
 * \param offset_hz From the carrier; each path's phase then rotates by its whole delay.
 * \param user_positions_m The same as \p positions_m for each user's array. Default:
 * where the scenario has them.
 */
MOVANT_API complex_matrix
downlink_matrix(const scenario& scenario,
                const layout& positions_m,
                double offset_hz = 0,
                const std::vector<layout>& user_positions_m = {});

//! F, antennas x RF chains: from each waveguide's feed to its antennas, or the identity
//! for an array without waveguides. D F is the channel of the chains.
MOVANT_API complex_matrix feed_matrix(const scenario& scenario,
                                      const layout& positions_m);

//! Every antenna's place: row subarray * N + element, with x fastest within a subarray.
MOVANT_API layout antenna_positions(const scenario& scenario, const layout& positions_m);

//! The paper's closed-form bound on the worst user's SINR, for any layout and either
//! architecture. A user with trusted_m counts with its strongest place among those.
//! It refuses users with arrays.
MOVANT_API double bound_db(const scenario& scenario);

//! Weights of unit norm that bring every antenna's wave into phase at \p focus_m.
MOVANT_API complex_vector focus_weights(const scenario& scenario,
                                        const layout& positions_m,
                                        const point& focus_m);

//! The power gain |sum of weight * exp(-j 2 pi distance / wavelength)|^2 at each point,
//! without path loss. For weights of unit norm it is at most MN, unless there is
//! coupling. An antenna's pattern counts in both polarisations, relative to its peak.
//! Along waveguides, nearer antennas count for more, and the gain is over the mean
//! antenna's.
MOVANT_API real_vector beam_pattern(const scenario& scenario,
                                    const layout& positions_m,
                                    const complex_vector& weights,
                                    const matrix<double, 3>& points_m);

} // namespace gr::movant
