// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! The SINR that zero forcing gives with the scenario's powers, as the median over some
//! soundings of one layout. It needs no phase that outlasts a sounding.
MOVANT_API double sounded_sinr_db(const scenario& scenario,
                                  const std::vector<complex_matrix>& channels);

} // namespace gr::movant
