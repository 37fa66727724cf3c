// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/halting.h"

namespace gr::movant::hardware::grbl {

halting::halting(link& talk, const machine& reported, carriages& moved, double patience_s)
    : d_link(talk),
      d_machine(reported),
      d_carriages(moved),
      d_patience_s(patience_s),
      d_held_by_operator(talk.heard.is_held()),
      d_phase(talk.heard.trouble.rfind("ALARM", 0) == 0 ? phase::over : phase::braking)
{
    d_link.hold();
}

bool halting::serve()
{
    if (d_phase == phase::over)
        return false;
    d_link.exchange();
    const replies& heard = d_link.heard;
    const bool trusted = heard.repeats >= trusted_repeats;
    if (d_link.standstill_s() > d_patience_s || (trusted && heard.state == "Alarm")) {
        d_phase = phase::over;
    } else if (trusted && heard.state == "Run") { // the operator has resumed it
        d_link.hold();
    } else if (trusted && d_phase == phase::braking) {
        if (heard.has_braked() || heard.state == "Idle") {
            d_link.reset();
            d_phase = phase::flushing;
        }
    } else if (trusted && d_machine.count_mm().size() > 0) {
        const real_vector count_mm = d_machine.count_mm();
        if (!looks_restarted(count_mm))
            d_carriages.record(
                whereabouts::counted(count_mm, d_carriages.known().offset_mm));
        if (d_held_by_operator) // whose pause the reset must not end
            d_link.hold();
        d_phase = phase::over;
    }
    return d_phase != phase::over;
}

} // namespace gr::movant::hardware::grbl
