// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/grbl/carriages.h"
#include "hardware/grbl/link.h"
#include "hardware/grbl/machine.h"

namespace gr::movant::hardware::grbl {

//! Ends a move without losing the position: a feed hold, and once the controller has
//! braked, a reset that drops the rest of the move. If it never brakes, it stays held.
//! Last come the lines that restore its soft limits, since GRBL keeps them in EEPROM.
class halting
{
public:
    halting(link& serial_link,
            const machine& its_machine,
            carriages& its_carriages,
            double progress_timeout_s,
            bool moving,
            std::deque<std::string> restoring);

    //! False once it has ended or timed out.
    bool serve();

private:
    enum class phase { braking, flushing, resting, restoring, over };

    void finish();

    link& d_link;
    const machine& d_machine;
    carriages& d_carriages;
    const double d_progress_timeout_s;
    const bool d_held_by_operator;
    const std::deque<std::string> d_restoring;
    phase d_phase;
    std::optional<carriage_bounds> d_stopped_at;
};

} // namespace gr::movant::hardware::grbl
