// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! What completed() does to the arrays of users that have been checked.
MOVANT_API void
complete_arrays(drop& users, double carrier_hz, const std::string& key = "users");

} // namespace gr::movant
