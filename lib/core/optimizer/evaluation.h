// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/beamforming/transceiver.h"

namespace gr::movant {

//! Beams to use as they are. Where there are none, the best are found.
struct held_beams {
    real_vector phases_rad; //!< Or a transceiver's parameters, which begin with them.
    complex_matrix chain_weights;
};

//! Weights, SINRs, rates and the objective's value, for any channel. \p errors_rms is
//! as channel_model has it.
result evaluate_channel(const transceiver& transceiver,
                        const complex_matrix& channel,
                        const layout& positions_m,
                        const options& options,
                        const held_beams& held = {},
                        const real_vector& errors_rms = {});

//! The whole result, for a completed scenario's users at positions that have been
//! checked.
result evaluate_checked(const scenario& scenario,
                        const layout& positions_m,
                        const options& options,
                        const held_beams& held = {});

//! evaluate(), with these beams.
MOVANT_API result evaluate_held(scenario scenario,
                                const layout& positions_m,
                                const std::vector<layout>& user_positions_m,
                                options options,
                                const held_beams& held);

} // namespace gr::movant
