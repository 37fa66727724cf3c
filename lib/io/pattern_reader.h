// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/antenna.h>

namespace gr::movant::io {

//! A CSV table with a row for each direction, in any order; docs/antennas.md has the
//! columns. Errors name the file and the line.
pattern_table read_pattern(const std::string& file);

} // namespace gr::movant::io
