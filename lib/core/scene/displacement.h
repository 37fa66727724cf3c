// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! The users, each moved by a Gaussian step with standard deviations \p error_m. Their
//! echoes follow_step().
drop displaced(drop users,
               const point& error_m,
               double wavelength_m,
               random_source& random);

} // namespace gr::movant
