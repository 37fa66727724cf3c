// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! A user with Rician fading: at \p position_m with the mean power of free space, or with
//! no position and a mean power of 1. The element's pattern then weights each path.
user draw_multipath(const multipath& model,
                    const std::optional<point>& position_m,
                    const scenario& scenario,
                    random_source& random);

} // namespace gr::movant
