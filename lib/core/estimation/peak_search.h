// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

/*!
 * Where a single subarray should measure next, when it has only the SINR at some places.
 *
 * This is Bayesian optimisation.
 * The amplitude is taken as a Gaussian process that is smooth over a fraction of a
 * wavelength, and the place is the one with the largest expected improvement on the best
 * so far. So it refines the highest peaks, and looks elsewhere once they are known.
 */
MOVANT_API layout next_search_layout(const scenario& scenario,
                                     const layout& places_m,
                                     const real_vector& sinr_db,
                                     std::uint64_t seed);

} // namespace gr::movant
