// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scan.h>

namespace gr::movant {

struct measured_points {
    layout points_m;
    complex_matrix channel; //!< Users x points.
};

/*!
 * The points at which a checked scan measured every user, with repeats averaged.
 *
 * Each transmit chain has a gain of its own. Chains that measured one user at one point
 * are related by that, and their gains are divided out; those have a mean square of 1.
 * Samples from unrelated chains meet only where that rotates a whole row or a whole
 * column, which changes no SINR.
 */
measured_points tabulate(const scan& samples);

} // namespace gr::movant
