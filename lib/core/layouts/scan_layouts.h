// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! A random layout that the stages can get to from the scenario's, with \p anchor held
//! still.
MOVANT_API layout next_scan_layout(const scenario& scenario,
                                   const layout& from_m,
                                   int anchor,
                                   std::uint64_t seed);

} // namespace gr::movant
