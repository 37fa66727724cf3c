// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

// Each throws bad_value.

void check_carrier(double carrier_hz);
void check_users(const drop& users, const std::string& key = "users");

//! Only the count and that the values are sane: a scan or a real stage may be anywhere.
void check_positions(const layout& positions_m,
                     int subarrays,
                     const std::string& key = "positions_m");

//! Everything that can be checked before the defaults are filled in.
void check_scenario(const scenario& scenario);

} // namespace gr::movant
