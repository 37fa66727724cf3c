// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! A row of beam_pattern() for each column of \p weights.
MOVANT_API real_matrix beam_patterns(const scenario& scenario,
                                     const layout& positions_m,
                                     const complex_matrix& weights,
                                     const matrix<double, 3>& points_m);

} // namespace gr::movant
