// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/beamforming/beamformer.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! Calls the user's function, and throws bad_value for what it should not return. It
//! fills \p gradient only if the user gave one.
double own_value(const own_objective& functions,
                 const complex_matrix& channel,
                 const layout& positions_m,
                 value_gradient* gradient = nullptr);

//! The same for \p count layouts in few calls, if the functions have `values`.
real_vector
own_values(const own_objective& functions, Eigen::Index count, const trial_source& trial);

} // namespace gr::movant
