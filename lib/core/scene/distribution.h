// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

drop draw_drop(const user_distribution& distribution, random_source& random);

} // namespace gr::movant
