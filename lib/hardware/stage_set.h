// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/final_approach.h"

namespace gr::movant::hardware {

/*!
 * Plans moves and carries them out. A refusal is a std::invalid_argument, and moves
 * nothing. A fault is a std::runtime_error: every stage is halted, and all later calls
 * throw it again. After a stop_requested, only hand_over() may follow.
 */
class MOVANT_API stage_set
{
public:
    //! The state that one set passes to the next across lock() and unlock().
    struct handover {
        bool started = false;
        std::string fault;
    };

    stage_set(const scenario& scenario,
              const stage_options& options,
              const stage_environment& environment,
              handover before);

    layout positions_m();

    //! Returns the positions reached, once the stages have moved, turned and settled.
    layout go_to(const pose& targets, double max_move_m = HUGE_VAL);

    //! Polls for a new fault, while the stages are parked.
    void watch();

    //! Leaves the devices to the next set. They stay open until this one is destroyed.
    handover hand_over();
    bool has_open_ports() const { return d_driver->has_open_ports(); }

private:
    //! Runs \p action, and halts every stage if that ends in a fault or a stop.
    void guarded(const std::function<void()>& action, bool may_move = true);
    void move(const std::vector<move_step>& steps);
    //! Returns whether any subarray had to turn.
    bool turn(const orientations& targets_rad);

    const stage_setup d_setup;
    const std::unique_ptr<stage_driver> d_driver;
    final_approach d_approach;
    layout d_commanded_m;
    orientations d_commanded_rad; //!< Empty at first, when the angles are unknown.
    handover d_state;
    bool d_stopped = false;
};

} // namespace gr::movant::hardware
