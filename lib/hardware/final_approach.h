// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/position_box.h"
#include "hardware/stage_driver.h"

namespace gr::movant::hardware {

//! Takes up backlash, by seeing to it that each axis last moved in its positive
//! direction.
class final_approach
{
public:
    explicit final_approach(const stage_setup& setup);

    //! Call it for every step that is made.
    void record_step(const move_step& step);

    //! Steps back from \p targets_m, where the subarrays stand, and forward again.
    std::vector<move_step> steps(const layout& targets_m);

private:
    using axis_flags = Eigen::Array<bool, Eigen::Dynamic, 2>;

    //! The steps that back \p axes off. It clears the flags of those with room for it
    //! all.
    std::vector<move_step> back_off(const layout& targets_m, axis_flags& axes) const;

    const stage_setup& d_setup;
    axis_flags d_movable;
    axis_flags d_has_backlash; //!< Its backlash may not have been taken up.
    bool d_warned = false;
};

} // namespace gr::movant::hardware
