// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scan.h>

namespace gr::movant {

//! Throws bad_value.
void check_scan(const scan& samples);

} // namespace gr::movant
