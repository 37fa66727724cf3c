// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/controller.h"
#include "core/base/check.h"

#include <algorithm>

namespace gr::movant::hardware::grbl {
namespace {

// The work offset comes with one report in ten to thirty.
constexpr double work_offset_s = 30 * poll_period_s;

} // namespace

controller::controller(wiring wired, const stage_setup& setup)
    : wires(std::move(wired)), d_setup(setup), d_link(wires, setup)
{
}

void controller::fail(const std::string& reason) const
{
    throw std::runtime_error(wires.name() + ": " + reason);
}

void controller::warn(const std::string& what) const
{
    d_setup.environment.warn(wires.name() + ": " + what);
}

void controller::locate_carriages(start_from start_mode, bool will_home)
{
    const auto bounds_if = [&](start_from trusted) {
        return reconciled(d_carriages.last_run().bounds,
                          d_machine.count_mm(),
                          d_locked,
                          trusted,
                          will_home);
    };
    d_carriages.assume(bounds_if(start_mode));
    d_needs_start_from = start_mode == start_from::check &&
                         d_carriages.bounds().is_anywhere() &&
                         !bounds_if(start_from::last_run).is_anywhere();
    d_carriages.soft_limits_lifted =
        d_carriages.last_run().soft_limits_lifted && can_home();
    if (!d_setup.resumed && !d_carriages.soft_limits_lifted)
        for (const std::string& warning :
             d_machine.warnings(d_setup.options.speed_m_per_s))
            warn(warning);
}

bool controller::has_misplaced_limits() const
{
    return (!d_machine.soft_limits().empty() || d_carriages.soft_limits_lifted) &&
           !looks_restarted(d_carriages.bounds().offset_mm);
}

bool controller::is_fit_to_move() const
{
    return !d_locked && is_known() && !has_misplaced_limits();
}

void controller::refuse_start() const
{
    const std::string park =
        "put it where its controller counts zero, switch that off and "
        "on, and give start_from=\"controllers\" (--start-from "
        "controllers)";
    const std::string remedy = can_home() ? "home it (home=True, --home)" : park;
    if (d_locked)
        fail((d_reset_for_silence ? "was left in a limit alarm"
                                  : "is locked by an alarm") +
             ("; check the bench, then " + remedy));
    if (is_known())
        fail("has not been homed since it restarted; " + remedy);
    if (d_carriages.bounds().is_anywhere())
        fail("its position was lost: the last run's record is damaged, is of another "
             "device name or origin, or does not fit its count; " +
             remedy);
    if (!d_carriages.bounds().is_point())
        fail("its position was lost, as by a reset during a move; " + remedy);
    const place left_m = current_box(wires.motors[0].subarray).lowest_m;
    fail(text("its controller counts from zero again, but the last run left it at (",
              left_m[0],
              ", ",
              left_m[1],
              ") m. If nothing has moved it since, give start_from=\"last_run\" "
              "(--start-from last-run); or else ",
              remedy));
}

void controller::start_recording()
{
    d_recording = true;
    d_carriages.record(d_carriages.bounds());
    if (d_carriages.soft_limits_lifted) { // by a run that was killed
        d_restoring = d_machine.switching(d_machine.soft_limits(true), true);
        begin(task::querying, d_restoring);
    }
}

void controller::request_status()
{
    d_in_planned_move = false;
    begin(task::querying);
}

void controller::move(const move_step& step)
{
    d_in_planned_move = true;
    const std::vector<int> subarrays = wires.subarrays();
    d_legs.clear();
    for (const leg& each : step)
        if (std::count(subarrays.begin(), subarrays.end(), each.subarray) > 0)
            d_legs.push_back(each);
    if (d_legs.empty())
        return;
    const carriage_bounds start = d_carriages.bounds();
    d_end_mm = d_carriages.end_of_move_mm(d_legs) - start.offset_mm;
    d_carriages.record_move_to(carriage_bounds::counted(d_end_mm, start.offset_mm));
    // "ok" means queued; only a dwell's "ok" means that the move before it has ended.
    begin(task::moving,
          { d_machine.move_line(start.lowest_mm - start.offset_mm,
                                d_end_mm,
                                d_setup.options.speed_m_per_s),
            "G4 P0.01" });
}

void controller::unlock()
{
    std::deque<std::string> lines(d_locked ? 1 : 0, "$X");
    if (has_misplaced_limits()) {
        warn("its soft limits are off until it has been homed");
        d_carriages.soft_limits_lifted = true;
        d_carriages.record(d_carriages.bounds());
        const std::vector<std::string> names = d_machine.soft_limits();
        const std::deque<std::string> lifting = d_machine.switching(names, false);
        lines.insert(lines.end(), lifting.begin(), lifting.end());
        d_restoring = d_machine.switching(names, true);
    }
    begin(task::querying, lines);
}

carriage_bounds controller::homed() const
{
    const real_vector home_mm = d_machine.home_mm();
    return home_mm.size() > 0 ? carriage_bounds::counted(home_mm, 0 * home_mm)
                              : carriage_bounds::anywhere(wires.motors.size());
}

void controller::home()
{
    // If homing changes the count's offset, a run after a kill cannot tell which holds.
    carriage_bounds end = homed();
    if (!is_known() || !looks_restarted(d_carriages.bounds().offset_mm))
        end.offset_mm.resize(0);
    d_carriages.record_move_to(end);
    std::deque<std::string> lines = d_restoring;
    lines.emplace_back("$H");
    begin(task::homing, lines);
}

std::optional<halting> controller::halt()
{
    const bool moving = d_task == task::moving;
    if (d_task == task::homing) // which ignores a feed hold
        d_link.reset();
    if (!moving && d_restoring.empty())
        return std::nullopt;
    d_task = task::parked; // for progress_timeout_s()
    return halting(
        d_link, d_machine, d_carriages, progress_timeout_s(), moving, d_restoring);
}

position_box controller::current_box(int subarray) const
{
    const position_box found = d_carriages.box_of(subarray, d_carriages.bounds());
    // Its home is often outside its reach.
    return d_carriages.bounds().is_anywhere() ? found.joined(home_box(subarray)) : found;
}

position_box controller::home_box(int subarray) const
{
    return d_carriages.box_of(subarray, homed());
}

void controller::begin(task next, std::deque<std::string> lines)
{
    d_task = next;
    d_link.send(std::move(lines));
}

void controller::serve()
{
    d_link.exchange();
    if (d_task == task::handshake)
        handshake();
    check();
    if (!has_fresh_report())
        return;
    if (d_recording && (d_task == task::parked || d_task == task::querying))
        follow_count();
    if (d_task != task::parked && d_task != task::handshake && d_link.answered())
        finish();
}

bool controller::is_done() const
{
    // One that has stopped answering may be restarting, and would obey from a false zero.
    return d_task == task::parked && d_link.silence_s() < poll_period_s &&
           has_fresh_report();
}

void controller::handshake()
{
    replies& received = d_link.received;
    received.fault.clear(); // a banner or an old error may come first
    const auto& last = d_carriages.last_run().bounds;
    // After a limit switch it is silent until it is reset.
    const bool needs_reset =
        d_link.silence_s() > d_setup.options.timeout_s && !d_reset_for_silence;
    // By the second report any stale "ok" has passed, too.
    const bool reported_twice = received.repeats >= trusted_repeats;
    const bool holds_an_old_move =
        reported_twice && received.has_braked() && last && !last->is_point();
    d_reset_for_silence = d_reset_for_silence || needs_reset;
    if (needs_reset || holds_an_old_move)
        d_link.reset();
    else if (reported_twice && (received.state == "Idle" || received.state == "Alarm"))
        // The blank line clears an error that grblHAL would repeat.
        begin(task::querying, { "", "$$", "$I" });
}

double controller::progress_timeout_s() const
{
    if (d_task == task::homing)
        return d_machine.longest_homing_s();
    return d_setup.options.timeout_s + 2 * step_m() / d_setup.options.speed_m_per_s +
           (d_link.received.machine_mm().empty() ? work_offset_s : 0);
}

void controller::check()
{
    const replies& received = d_link.received;
    if (!received.fault.empty())
        fail(received.fault);
    if (received.state == "Alarm" &&
        (d_task == task::homing ? received.repeats > 2 * trusted_repeats : !d_locked))
        fail("is in its alarm state");
    if (d_task != task::homing && d_link.silence_s() > d_setup.options.timeout_s)
        fail(text("has been silent for ", d_setup.options.timeout_s, " s"));
    if (!std::exchange(d_paused, received.is_held()) && d_paused)
        warn("is in a feed hold, and waits for its resume button");
    const bool excused = d_paused || (d_task == task::parked && has_fresh_report()) ||
                         (d_task != task::homing && d_link.silence_s() > poll_period_s);
    if (!excused && d_link.standstill_s() > progress_timeout_s())
        fail(d_machine.count_mm().size() == 0
                 ? "gave no GRBL 1.1 report with the axes that are named"
                 : "makes no progress; its state is '" + received.state + "'");
}

bool controller::has_fresh_report() const
{
    const replies& received = d_link.received;
    const bool may_be_locked = d_locked && d_task != task::homing;
    return received.repeats > 0 && d_machine.count_mm().size() > 0 &&
           (received.state == "Idle" || (received.state == "Alarm" && may_be_locked));
}

void controller::follow_count()
{
    const carriage_bounds& bounds = d_carriages.bounds();
    const real_vector count_mm = d_machine.count_mm();
    if (!bounds.is_known() || bounds.holds(count_mm + bounds.offset_mm))
        return;
    if (looks_restarted(count_mm)) // many boards send no banner
        fail("the controller was reset");
    d_carriages.record(
        carriage_bounds::counted(count_mm, bounds.offset_mm)); // it was jogged
    if (d_in_planned_move)
        fail("was moved by someone else during a move");
}

void controller::finish()
{
    const task ended = std::exchange(d_task, task::parked);
    const real_vector count_mm = d_machine.count_mm();
    // It may restart between its last "ok" and this report.
    if (ended == task::moving && looks_restarted(count_mm) &&
        d_end_mm.cwiseAbs().maxCoeff() > 1000 * d_setup.tolerance_m(step_m()))
        fail("the controller was reset");
    d_locked = d_link.received.state == "Alarm";
    const bool restored = !d_restoring.empty() && !d_machine.soft_limits().empty();
    if (restored) {
        d_carriages.soft_limits_lifted = false;
        d_restoring.clear();
    }
    if (ended == task::homing)
        d_carriages.record(carriage_bounds::counted(count_mm, 0 * count_mm));
    else if (ended == task::moving)
        d_carriages.record(
            carriage_bounds::counted(count_mm, d_carriages.bounds().offset_mm));
    else if (restored)
        d_carriages.record(d_carriages.bounds());
    for (const leg& move : std::exchange(d_legs, {}))
        if (const double miss_m =
                (current_box(move.subarray).lowest_m - move.to_m).norm();
            miss_m > d_setup.tolerance_m(step_m()))
            fail(text("stopped ", 1000 * miss_m, " mm from its target"));
    if (d_link.received.is_fluidnc && !std::exchange(d_queried_fluidnc, true))
        begin(task::querying, d_machine.named_queries());
}

} // namespace gr::movant::hardware::grbl
