// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/grbl/carriages.h"
#include "hardware/grbl/link.h"
#include "hardware/grbl/machine.h"

namespace gr::movant::hardware::grbl {

//! Ends a move without losing the position: a feed hold, and once the controller has
//! braked, a reset that drops the rest of the move. One that never says so stays held.
class halting
{
public:
    halting(link& talk, const machine& reported, carriages& moved, double patience_s);

    //! False once it is over, or hopeless.
    bool serve();

private:
    enum class phase { braking, flushing, over };

    link& d_link;
    const machine& d_machine;
    carriages& d_carriages;
    const double d_patience_s;
    const bool d_held_by_operator;
    phase d_phase;
};

} // namespace gr::movant::hardware::grbl
