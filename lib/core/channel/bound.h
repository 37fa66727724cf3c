// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! Throws bad_value if any has an array.
void require_fixed_antennas(const drop& users);

//! bound_db() for a completed scenario. With \p extrapolate it also holds outside the
//! users' trusted_m.
double bound_db_checked(const scenario& scenario, bool extrapolate);

} // namespace gr::movant
