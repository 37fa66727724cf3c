// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! Whether its users get positions, and not only multipath.
inline bool has_places(const user_distribution& distribution)
{
    return distribution.half_ring_m || !distribution.hotspots.empty() ||
           distribution.box_m;
}

//! From the user distribution, which the scenario must have.
drop draw_drop(const scenario& scenario, random_source& random);

} // namespace gr::movant
