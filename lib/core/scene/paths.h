// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! All of a user's paths, the direct one first, with their gains filled in.
std::vector<path> paths_of(const user& who, const scenario& scenario);

} // namespace gr::movant
