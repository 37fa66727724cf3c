// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/carriage_bounds.h"

namespace gr::movant::hardware::grbl {
namespace {

constexpr double far_mm = 1e9;

carriage_bounds without_count(carriage_bounds bounds)
{
    bounds.offset_mm.resize(0);
    return bounds;
}

carriage_bounds after_restart(const carriage_bounds& last, bool may_use_record)
{
    if (last.is_point() && (may_use_record || looks_restarted(last.lowest_mm)))
        return { last.lowest_mm, last.lowest_mm, last.lowest_mm };
    return without_count(last);
}

} // namespace

bool is_near(const real_vector& one_mm, const real_vector& other_mm)
{
    return (one_mm - other_mm).cwiseAbs().maxCoeff() <= report_rounding_mm;
}

carriage_bounds carriage_bounds::counted(const real_vector& count_mm,
                                         const real_vector& offset_mm)
{
    return { count_mm + offset_mm, count_mm + offset_mm, offset_mm };
}

carriage_bounds carriage_bounds::anywhere(Eigen::Index motors)
{
    const real_vector highest_mm = real_vector::Constant(motors, far_mm);
    return { -highest_mm, highest_mm, {} };
}

bool carriage_bounds::is_anywhere() const { return highest_mm.maxCoeff() >= far_mm; }

bool carriage_bounds::holds(const real_vector& machine_mm) const
{
    return is_near(machine_mm, machine_mm.cwiseMax(lowest_mm).cwiseMin(highest_mm));
}

carriage_bounds reconciled(const std::optional<carriage_bounds>& last,
                           const real_vector& count_mm,
                           bool locked,
                           start_from start_mode,
                           bool will_home)
{
    carriage_bounds as_counted = carriage_bounds::counted(count_mm, 0 * count_mm);
    carriage_bounds unknown = carriage_bounds::anywhere(count_mm.size());
    const bool restarted = looks_restarted(count_mm),
               ignore_record = start_mode == start_from::controllers;
    if (!last || (restarted && ignore_record))
        return locked || (restarted && will_home) ? unknown : as_counted;
    // A carriage may have been pushed while the power was off. Only a board that is not
    // homed has the rule that it is switched on at its parking place.
    if (restarted && will_home && start_mode != start_from::last_run)
        return unknown;
    if (restarted)
        return after_restart(*last, start_mode == start_from::last_run);

    const bool count_is_valid = last->offset_mm.size() > 0;
    // An alarm during a move spoils the count, but the carriage is still on that move.
    if (locked && !last->is_point())
        return ignore_record ? unknown : without_count(*last);
    if (count_is_valid && last->holds(count_mm + last->offset_mm))
        return carriage_bounds::counted(count_mm, last->offset_mm);
    // Another program has moved it, and may have homed it, which would void an offset.
    if (!locked &&
        (ignore_record || (count_is_valid && looks_restarted(last->offset_mm))))
        return as_counted;
    return !locked && last->holds(count_mm) && !count_is_valid ? *last : unknown;
}

} // namespace gr::movant::hardware::grbl
