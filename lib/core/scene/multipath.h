// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! A user with Rician fading: at \p place_m with the mean power of free space, or with no
//! place and a mean power of 1. The element's pattern then weighs each path.
user draw_multipath(const multipath& model,
                    const std::optional<point>& place_m,
                    const scenario& scenario,
                    random_source& random);

} // namespace gr::movant
