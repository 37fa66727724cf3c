// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/grbl/carriages.h"
#include "core/base/check.h"

namespace gr::movant::hardware::grbl {

carriages::carriages(const wiring& wires, const stage_setup& setup)
    : d_wires(wires),
      d_setup(setup),
      d_record_file(wires, setup.options.user),
      d_last_run(d_record_file.read()),
      d_bounds(carriage_bounds::anywhere(wires.motors.size()))
{
}

void carriages::record(carriage_bounds bounds)
{
    try {
        d_record_file.write(bounds, soft_limits_lifted);
    } catch (const std::system_error& error) {
        throw std::runtime_error(text(
            d_wires.name(),
            ": cannot write ",
            error.what(),
            ". Without that record the next run would not know where the stage stands, "
            "so make room there, or set XDG_STATE_HOME to a folder that can be written"));
    }
    d_bounds = std::move(bounds);
}

void carriages::record_move_to(const carriage_bounds& end)
{
    record({ d_bounds.lowest_mm.cwiseMin(end.lowest_mm),
             d_bounds.highest_mm.cwiseMax(end.highest_mm),
             end.offset_mm });
}

position_box carriages::box_of(int subarray, const carriage_bounds& bounds) const
{
    position_box found = position_box::reach(d_setup.rules, subarray);
    for (std::size_t i = 0; i < d_wires.motors.size() && !bounds.is_anywhere(); ++i) {
        if (const motor& each = d_wires.motors[i]; each.subarray == subarray) {
            const double one_m = each.to_array_m(bounds.lowest_mm[i]),
                         other_m = each.to_array_m(bounds.highest_mm[i]);
            found.lowest_m[each.axis] = std::min(one_m, other_m);
            found.highest_m[each.axis] = std::max(one_m, other_m);
        }
    }
    return found;
}

real_vector carriages::end_of_move_mm(const move_step& step) const
{
    real_vector end_mm = d_bounds.lowest_mm;
    for (const leg& move : step)
        for (std::size_t i = 0; i < d_wires.motors.size(); ++i)
            if (const motor& each = d_wires.motors[i]; each.subarray == move.subarray)
                end_mm[i] = each.to_machine_mm(move.to_m[each.axis]);
    return end_mm;
}

} // namespace gr::movant::hardware::grbl
