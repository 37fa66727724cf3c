// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/check.h"
#include "core/scene/geometry.h"
#include <gnuradio/movant/stage_options.h>

namespace gr::movant::hardware {

//! Converts between the array's metres and one machine's millimetres.
class machine_frame
{
public:
    explicit machine_frame(const grbl_port& port) : d_origin_mm(port.origin_mm)
    {
        const std::string& axes = port.axes;
        bool valid = axes.size() == 4;
        for (int axis = 0; valid && axis < 2; ++axis) {
            d_sign[axis] = axes[2 * axis] == '-' ? -1 : 1;
            d_machine_axis[axis] =
                std::toupper(static_cast<unsigned char>(axes[2 * axis + 1])) - 'X';
            valid = (axes[2 * axis] == '-' || axes[2 * axis] == '+') &&
                    (d_machine_axis[axis] == 0 || d_machine_axis[axis] == 1);
            require_within("origin_mm", d_origin_mm[axis], -1e6, 1e6);
        }
        if (!valid || d_machine_axis[0] == d_machine_axis[1])
            throw bad_value("axes",
                            "is '" + axes +
                                "', but must name X and Y once each with a sign, as in "
                                "'+X+Y' or '-Y+X'");
    }

    char letter(int axis) const { return static_cast<char>('X' + d_machine_axis[axis]); }

    double to_machine_mm(int axis, double coordinate_m) const
    {
        return d_origin_mm[d_machine_axis[axis]] + 1000 * d_sign[axis] * coordinate_m;
    }

    double to_array_m(int axis, const std::array<double, 2>& machine_mm) const
    {
        return d_sign[axis] *
               (machine_mm[d_machine_axis[axis]] - d_origin_mm[d_machine_axis[axis]]) /
               1000;
    }

private:
    std::array<double, 2> d_origin_mm;
    std::array<int, 2> d_machine_axis{};
    std::array<int, 2> d_sign{};
};

} // namespace gr::movant::hardware
