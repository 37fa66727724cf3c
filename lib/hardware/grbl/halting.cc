// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/halting.h"

namespace gr::movant::hardware::grbl {

halting::halting(link& serial_link,
                 const machine& its_machine,
                 carriages& its_carriages,
                 double progress_timeout_s,
                 bool moving,
                 std::deque<std::string> restoring)
    : d_link(serial_link),
      d_machine(its_machine),
      d_carriages(its_carriages),
      d_progress_timeout_s(progress_timeout_s),
      d_held_by_operator(serial_link.received.is_held()),
      d_restoring(std::move(restoring)),
      d_phase(moving ? phase::braking : phase::resting)
{
    if (serial_link.received.fault.rfind("ALARM", 0) == 0)
        d_phase = d_restoring.empty() ? phase::over : phase::resting;
    if (moving)
        d_link.hold();
    else
        d_link.send({});
}

bool halting::serve()
{
    if (d_phase == phase::over)
        return false;
    d_link.exchange();
    replies& received = d_link.received;
    const bool trusted = received.repeats >= trusted_repeats;
    if (d_link.standstill_s() > d_progress_timeout_s ||
        (trusted && d_phase == phase::restoring && d_link.answered())) {
        finish();
    } else if (!trusted || d_phase == phase::restoring) {
        return true;
    } else if (d_phase == phase::resting) {
        received.fault.clear();
        d_link.send(d_restoring);
        d_phase = phase::restoring;
    } else if (received.state == "Alarm") {
        d_phase = phase::resting;
    } else if (received.state == "Run") { // the operator has resumed it
        d_link.hold();
    } else if (d_phase == phase::braking) {
        if (received.has_braked() || received.state == "Idle") {
            d_link.reset();
            d_phase = phase::flushing;
        }
    } else if (const real_vector count_mm = d_machine.count_mm(); count_mm.size() > 0) {
        if (!looks_restarted(count_mm))
            d_stopped_at =
                carriage_bounds::counted(count_mm, d_carriages.bounds().offset_mm);
        d_phase = phase::resting;
    }
    if (d_phase == phase::resting && d_restoring.empty())
        finish();
    return d_phase != phase::over;
}

void halting::finish()
{
    const bool restored = d_phase == phase::restoring && d_link.answered() &&
                          !d_machine.soft_limits().empty();
    d_phase = phase::over;
    if (d_held_by_operator) // whose pause the reset must not end
        d_link.hold();
    if (restored)
        d_carriages.soft_limits_lifted = false;
    if (d_stopped_at || restored)
        d_carriages.record(d_stopped_at.value_or(d_carriages.bounds()));
}

} // namespace gr::movant::hardware::grbl
