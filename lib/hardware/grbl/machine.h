// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/grbl/replies.h"
#include "hardware/grbl/wiring.h"

#include <deque>

namespace gr::movant::hardware::grbl {

//! What follows from a controller's replies for the motors that are wired to it. Vectors
//! have a value for each motor.
struct machine {
    //! The position by the controller's own count; empty if the last report lacks it.
    real_vector count_mm() const;

    //! Where homing ends; empty if the settings do not tell.
    real_vector home_mm() const;
    double longest_homing_s() const;

    //! The lines that ask FluidNC for what its numbered settings leave out.
    std::deque<std::string> named_queries() const;

    //! The names of the soft-limit settings that are on, or of \p all of them.
    std::vector<std::string> soft_limits(bool all = false) const;
    //! The lines that switch those settings, and read them back.
    std::deque<std::string> switching(const std::vector<std::string>& names,
                                      bool on) const;

    //! The coarsest motor's; 0 if the settings do not tell.
    double step_m() const;

    //! The G-code that moves the subarray that goes furthest at \p speed_m_per_s, or as
    //! fast as the motors can.
    std::string move_line(const real_vector& from_mm,
                          const real_vector& to_mm,
                          double speed_m_per_s) const;

    //! Warnings about the settings.
    std::vector<std::string> warnings(double speed_m_per_s) const;

    //! A per-axis setting for each motor. \p first is its number for the X axis.
    real_vector per_motor(int first, double if_absent) const;

    const std::vector<motor>& motors;
    const replies& received;
};

} // namespace gr::movant::hardware::grbl
