// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/emulator_options.h>
#include <gnuradio/movant/optimize.h>
#include <gnuradio/movant/packet_format.h>

namespace gr::movant {

struct lock_step_options {
    int frames = 50;
    double feedback_s = 0.01;
    packet_format packets;
    regularization kind = regularization::none;
    emulator_options air;
};

//! Each user's, over the counted frames.
struct downlink_figures {
    real_vector goodput_bps;
    real_vector packet_error_rate; //!< NaN if it was sent nothing.
};

//! Runs the packet downlink through the emulator on the calling thread, a frame at a
//! time, with the antennas where they are \p placed or else in the scenario.
MOVANT_API downlink_figures simulate_downlink(const scenario& scenario,
                                              const result* placed,
                                              const lock_step_options& options);

} // namespace gr::movant
