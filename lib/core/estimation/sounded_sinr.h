// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! The SINR that zero forcing, or the best beams behind phase shifters, give with the
//! scenario's powers, as the median over some soundings of one layout. It needs no phase
//! that outlasts a sounding.
MOVANT_API double sounded_sinr_db(const scenario& scenario,
                                  const std::vector<complex_matrix>& channels,
                                  architecture kind = architecture::digital,
                                  int phase_bits = 0);

} // namespace gr::movant
