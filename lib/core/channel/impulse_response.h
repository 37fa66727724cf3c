// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! A fractional delay's filter reaches this far either way, and so adds this much
//! latency.
constexpr int interpolator_reach = 12;

//! The longest delay of any path to any point of the region.
double longest_delay_s(const scenario& scenario, const drop& users);

/*!
 * One user's sampled response from each antenna: antennas x \p taps, late by
 * interpolator_reach. It is accurate over the middle 80% of the band. A path that does
 * not fit is left out.
 */
complex_matrix impulse_response(const scenario& scenario,
                                const user& who,
                                const layout& antennas_m,
                                double sample_rate_hz,
                                int taps);

} // namespace gr::movant
