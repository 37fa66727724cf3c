// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/planning/move_planner.h"
#include "core/scene/antennas.h"
#include "hardware/stage_environment.h"
#include <gnuradio/movant/stage_options.h>

namespace gr::movant::hardware {

//! No stage is asked to stand, or to tell where it stands, more exactly.
constexpr double min_tolerance_m = 1e-4;

//! What a driver is made from. It outlives the driver.
struct stage_setup {
    //! How far from its target a stage may stop and count as there.
    double tolerance_m(double motor_step_m = 0) const;

    const movant::scenario scenario;
    const stage_options options;
    const stage_environment environment;
    //! The run goes on after unlock(), so nothing was moved by hand.
    const bool resumed;
    const placement_rules rules{ scenario };
};

//! All of an array's stages. A fault is a std::runtime_error that names the stage.
class stage_driver
{
public:
    virtual ~stage_driver() = default;

    //! The first call connects, and may home.
    virtual layout positions_m() = 0;

    //! Returns when every leg has ended at its target.
    virtual void move(const move_step& step) = 0;

    //! Returns when the subarray's elements have this pan, tilt and roll.
    virtual void turn(int /*subarray*/, const vector3& /*angles_rad*/) {}

    //! Polls for a fault, while the stages are parked.
    virtual void watch() {}

    //! Stops every stage that can still be reached. Only release_ports() may follow.
    virtual void halt() noexcept {}

    //! Lets the next driver open the devices.
    virtual void release_ports() noexcept {}
    virtual bool has_open_ports() const { return false; }

    virtual double motor_step_m() const { return 0; }
};

std::unique_ptr<stage_driver> make_simulated_driver(const stage_setup& setup);
std::unique_ptr<stage_driver> make_grbl_driver(const stage_setup& setup);
std::unique_ptr<stage_driver> make_positioner_driver(const stage_setup& setup);

//! Throws bad_value. Opens nothing.
void check_stage_options(const scenario& scenario, const stage_options& options);
void check_targets(const placement_rules& rules,
                   const scenario& scenario,
                   const pose& targets);
void check_grbl_ports(const scenario& scenario, const std::vector<grbl_port>& ports);

} // namespace gr::movant::hardware
