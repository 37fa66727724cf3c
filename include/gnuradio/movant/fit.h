// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/optimize.h>
#include <gnuradio/movant/scan.h>

namespace gr::movant {

/*!
 * \brief The best of the points at which every user was measured, with no model at all.
 *
 * The scenario gives the array and the powers, and the scan gives the users. The result's
 * bound is that of all antennas standing on each user's strongest point. Its channel and
 * weights are without the transmit chains' own gains.
 */
MOVANT_API result choose_points(const scenario& scenario,
                                const scan& samples,
                                const options& options = {});

} // namespace gr::movant
