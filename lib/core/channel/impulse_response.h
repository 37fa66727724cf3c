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

//! The shortest and longest delay of any path to any point of the region, widened to hold
//! 0. A plane wave may reach an antenna before it passes the origin.
interval delay_span_s(const scenario& scenario, const drop& users);

//! By how much any plane wave can be early, if the scenario has one; else 0.
double plane_wave_lead_s(const scenario& scenario);

/*!
 * The sampled response of each of a user's antennas: antennas x \p taps, late by
 * interpolator_reach + \p lead_samples. It is accurate over the middle 80% of the band. A
 * path that does not fit is left out.
 */
std::vector<complex_matrix> impulse_responses(const scenario& scenario,
                                              const user& receiver,
                                              const layout& antennas_m,
                                              double sample_rate_hz,
                                              int taps,
                                              int lead_samples);

} // namespace gr::movant
