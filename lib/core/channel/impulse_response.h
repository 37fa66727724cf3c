// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! A fractional delay's filter reaches this far either way, and so adds this much
//! latency.
constexpr int interpolator_reach = 12;
using interpolator = Eigen::Matrix<double, 1, 2 * interpolator_reach>;

//! A windowed sinc for a delay of interpolator_reach - 1 + \p fraction, with a gain of 1
//! at DC.
interpolator fractional_delay(double fraction);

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
