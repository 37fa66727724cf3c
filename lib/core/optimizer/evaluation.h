// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! Weights and SINRs for any channel. Analog \p phases_rad are used as they are; if there
//! are none, the best are found.
result evaluate_channel(const scenario& scenario,
                        const complex_matrix& channel,
                        const options& options,
                        real_vector phases_rad = {});

//! The whole result, for a completed scenario's users at positions that have been
//! checked.
result evaluate_checked(const scenario& scenario,
                        const layout& positions_m,
                        const options& options,
                        const real_vector& phases_rad = {});

} // namespace gr::movant
