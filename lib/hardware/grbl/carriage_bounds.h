// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/stage_options.h>
#include <gnuradio/movant/types.h>

#include <optional>

namespace gr::movant::hardware::grbl {

//! Bounds on where one controller's carriages are: a value for each of its motors, in
//! the machine coordinates that origin_mm refers to. A controller's "count" is the
//! position that it reports, which starts from zero again when it restarts.
struct carriage_bounds {
    static carriage_bounds counted(const real_vector& count_mm,
                                   const real_vector& offset_mm);
    static carriage_bounds anywhere(Eigen::Index motors);

    bool is_point() const { return lowest_mm == highest_mm; }
    bool is_anywhere() const;
    bool holds(const real_vector& machine_mm) const;

    //! The controller can be told where to go.
    bool is_known() const { return is_point() && offset_mm.size() > 0; }

    //! They differ while a move is under way, and after one that was cut short.
    real_vector lowest_mm;
    real_vector highest_mm;
    //! The true position less the controller's count; empty if the count means nothing.
    real_vector offset_mm;
};

constexpr double report_rounding_mm = 0.006; // twice a ten-thousandth of an inch

//! Equal but for the rounding of a report.
bool is_near(const real_vector& one_mm, const real_vector& other_mm);

//! A controller counts from zero after a power cycle, and on many boards after its port
//! is opened.
inline bool looks_restarted(const real_vector& count_mm)
{
    return is_near(count_mm, 0 * count_mm);
}

//! Where the carriages are, by the last run's record, if any, and the controller's count.
carriage_bounds reconciled(const std::optional<carriage_bounds>& last,
                           const real_vector& count_mm,
                           bool locked,
                           start_from start_mode,
                           bool will_home);

} // namespace gr::movant::hardware::grbl
