// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sounding_estimator.h"

namespace gr::movant {

//! How many samples each transmit chain lags behind the first, from all users' reports of
//! one frame. It is NaN beyond \p guard, and where no user received both chains.
real_vector chain_delays(const std::vector<const frame_report*>& reports, int guard);

} // namespace gr::movant
