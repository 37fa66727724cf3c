// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/stage_driver.h"
#include "hardware/tracks.h"

namespace gr::movant::hardware {

//! Takes up backlash, by seeing to it that each axis last moved in its positive
//! direction.
class final_approach
{
public:
    explicit final_approach(const stage_setup& setup);

    //! Call it for every step that is made.
    void note(const move_step& step);

    //! Steps back from \p targets_m, where the subarrays stand, and forward again.
    std::vector<move_step> steps(const layout& targets_m);

private:
    using axis_flags = Eigen::Array<bool, Eigen::Dynamic, 2>;

    //! Clears the flags of the axes that it can back off by the whole distance.
    std::vector<move_step> back_off(const layout& targets_m, axis_flags& axes) const;

    const stage_setup& d_setup;
    axis_flags d_movable;
    axis_flags d_slack; //!< The play may not have been taken up.
    bool d_warned = false;
};

} // namespace gr::movant::hardware
