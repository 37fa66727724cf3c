// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/grbl/stage_record.h"
#include "hardware/position_box.h"
#include "hardware/stage_driver.h"

namespace gr::movant::hardware::grbl {

//! Where one controller's carriages are, kept in step with its stage record.
class carriages
{
public:
    carriages(const wiring& wires, const stage_setup& setup);

    const stage_record& last_run() const { return d_last_run; }
    const carriage_bounds& bounds() const { return d_bounds; }

    //! Writes nothing, since the run may yet be refused.
    void assume(carriage_bounds bounds) { d_bounds = std::move(bounds); }
    //! Throws std::runtime_error if it cannot, and the last record then stands.
    void record(carriage_bounds bounds);

    //! Records the whole move before it starts, so that a killed run's record is true.
    void record_move_to(const carriage_bounds& end);

    //! Where a subarray may be, given the carriages' \p bounds.
    position_box box_of(int subarray, const carriage_bounds& bounds) const;

    //! Each motor's position once these legs have ended.
    real_vector end_of_move_mm(const move_step& step) const;

    bool soft_limits_lifted = false; //!< It goes into the next record.

private:
    const wiring& d_wires;
    const stage_setup& d_setup;
    const stage_record_file d_record_file;
    const stage_record d_last_run;
    carriage_bounds d_bounds;
};

} // namespace gr::movant::hardware::grbl
