// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/grbl/halting.h"

namespace gr::movant::hardware::grbl {

/*!
 * One controller's tasks. No call waits: one begins a task, and serve() is then called
 * until is_done(). A fault is a std::runtime_error.
 */
class controller
{
public:
    //! Opens the port. Its first task lets an earlier run's move end, and reads the
    //! settings.
    controller(wiring wired, const stage_setup& setup);

    //! Works out where the carriages are, and writes nothing.
    void locate_carriages(start_from start_mode, bool will_home);
    //! From here on the stage record follows every change.
    void start_recording();

    //! Gets a report that is newer than this call.
    void request_status();
    //! Begins the legs of its own subarrays.
    void move(const move_step& step);
    //! For moves ahead of homing: lifts the lock, and soft limits that are in the wrong
    //! place. home() and halt() put them back.
    void unlock();
    void home();

    void serve();
    bool is_done() const;

    //! Begins to stop it, and to leave its settings as they were. No task follows.
    std::optional<halting> halt();
    void release_ports() noexcept { d_link.unlock(); }

    //! Where one of its subarrays may be now, and once it has been homed.
    position_box current_box(int subarray) const;
    position_box home_box(int subarray) const;

    bool is_known() const { return d_carriages.bounds().is_known(); }
    //! Known, and not barred by a lock or by soft limits in the wrong place.
    bool is_fit_to_move() const;
    //! The record would tell where it is, given start_from::last_run.
    bool needs_start_from() const { return d_needs_start_from; }
    bool is_locked() const { return d_locked; }
    bool can_home() const { return d_link.received.setting(setting::homing) != 0; }
    double step_m() const { return d_machine.step_m(); }

    //! Says why the position is not known, and what to do.
    [[noreturn]] void refuse_start() const;
    [[noreturn]] void fail(const std::string& reason) const;
    void warn(const std::string& what) const;

    const wiring wires;

private:
    enum class task { parked, handshake, querying, moving, homing };

    void begin(task next, std::deque<std::string> lines = {});
    void handshake();
    void check();
    //! Notices a jog or a reset while no move of ours is under way.
    void follow_count();
    void finish();
    bool has_fresh_report() const;
    //! How long the present task may make no progress.
    double progress_timeout_s() const;
    carriage_bounds homed() const;
    bool has_misplaced_limits() const;

    const stage_setup& d_setup;
    link d_link; // before the record is read, since it locks others out
    const machine d_machine{ wires.motors, d_link.received };
    carriages d_carriages{ wires, d_setup };
    task d_task = task::handshake;
    move_step d_legs;
    real_vector d_end_mm;                //!< Of those legs, in the controller's count.
    std::deque<std::string> d_restoring; //!< The lines that put lifted limits back.
    bool d_recording = false;
    bool d_queried_fluidnc = false;
    bool d_needs_start_from = false;
    bool d_in_planned_move = false;   //!< A plan relies on where it stands.
    bool d_locked = true;             //!< In its alarm state, so that is no new fault.
    bool d_reset_for_silence = false; //!< As it is after a limit switch.
    bool d_paused = false;            //!< By the operator.
};

} // namespace gr::movant::hardware::grbl
