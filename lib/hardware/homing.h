// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/position_box.h"
#include "hardware/stage_driver.h"

namespace gr::movant::hardware {

//! A subarray before and after homing. The controller chooses the path in between, so
//! only a box around it is known.
struct homing_stage {
    position_box swept() const { return current.joined(home); }

    position_box current;
    position_box home;
    int controller = -1; //!< -1 if fixed. A controller homes all its axes at once.
};

struct homing_plan {
    std::vector<move_step> moves_before; //!< To where homing cannot collide.
    std::vector<int> controllers;        //!< In the order of homing.
    std::string collision_risk;          //!< In words; empty if there is none.
};

/*!
 * \param stages One for each subarray.
 * \param can_move Whether all controllers can be told where to go.
 * \throws std::runtime_error if homing is sure to end in a collision.
 */
homing_plan plan_homing(const stage_setup& setup,
                        const std::vector<homing_stage>& stages,
                        bool can_move,
                        double slack_m);

//! Throws std::runtime_error if homing may collide; or only warns, if that is allowed.
void check_collision_risk(const stage_setup& setup, const homing_plan& plan);

} // namespace gr::movant::hardware
