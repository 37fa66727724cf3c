// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/channel_model.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! The drops that a solver sees: the scenario's users at each frequency, or a sample of
//! their statistics.
std::vector<channel_model> design_drops(const scenario& scenario, const options& options);

//! For statistical CSI, the drops that score a design. None is among design_drops().
std::vector<channel_model> scoring_drops(const scenario& scenario,
                                         const options& options);

} // namespace gr::movant
