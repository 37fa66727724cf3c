// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/placement/placement_rules.h"
#include <gnuradio/movant/stage_options.h>

#include <string_view>

namespace gr::movant::hardware::grbl {

constexpr std::string_view axis_letters = "XYZABC";

//! The machine axis that moves one subarray along one of the array's axes.
struct motor {
    double to_machine_mm(double coordinate_m) const
    {
        return origin_mm + 1000 * sign * coordinate_m;
    }
    double to_array_m(double machine_mm) const
    {
        return sign * (machine_mm - origin_mm) / 1000;
    }

    int subarray;
    int axis;         //!< The array's x or y.
    int machine_axis; //!< An index into axis_letters.
    int sign;
    double origin_mm;
};

//! One controller, and all that it moves.
struct wiring {
    //! Such as "stage 0 (/dev/ttyUSB0)".
    std::string name() const;
    std::vector<int> subarrays() const;

    std::string device;
    std::vector<motor> motors;
};

//! Throws bad_value.
std::vector<wiring> wire_up(const placement_rules& rules,
                            const std::vector<grbl_port>& ports);

} // namespace gr::movant::hardware::grbl
