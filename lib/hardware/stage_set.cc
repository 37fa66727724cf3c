// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/stage_set.h"
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "hardware/delayed_exit.h"

namespace gr::movant::hardware {
namespace {

bool is_real(const stage_options& options)
{
    return options.driver || !options.ports.empty();
}

std::unique_ptr<stage_driver> make_driver(const stage_setup& setup)
{
    if (!is_real(setup.options))
        return make_simulated_driver(setup);
    return setup.options.driver ? make_positioner_driver(setup) : make_grbl_driver(setup);
}

} // namespace

stage_set::stage_set(const scenario& scenario,
                     const stage_options& options,
                     const stage_environment& environment,
                     handover before)
    : d_setup{ scenario, options, environment, before.started },
      d_driver(make_driver(d_setup)),
      d_approach(d_setup),
      d_state(std::move(before))
{
}

void stage_set::guarded(const std::function<void()>& action, bool may_move)
{
    if (!d_state.fault.empty())
        throw std::runtime_error(d_state.fault);
    if (d_stopped)
        throw stop_requested();
    std::optional<delayed_exit> until_halted;
    if (may_move && is_real(d_setup.options))
        until_halted.emplace();
    try {
        action();
    } catch (const std::runtime_error& error) {
        d_state.fault = error.what();
        d_driver->halt();
        throw;
    } catch (const stop_requested&) {
        d_stopped = true;
        d_driver->halt();
        throw;
    }
}

layout stage_set::positions_m()
{
    layout found_m;
    guarded([&] { found_m = d_driver->positions_m(); });
    d_state.started = true;
    return found_m;
}

void stage_set::watch()
{
    if (d_state.fault.empty())
        guarded([&] { d_driver->watch(); }, false);
}

void stage_set::move(const std::vector<move_step>& steps)
{
    for (const move_step& step : steps) {
        d_driver->move(step);
        d_approach.record_step(step);
    }
}

bool stage_set::turn(const orientations& targets_rad)
{
    if (targets_rad.size() == 0 || !can_turn(d_setup.scenario.array))
        return false;
    const orientations from_rad = std::exchange(d_commanded_rad, targets_rad);
    for (int m = 0; m < targets_rad.rows(); ++m)
        if (from_rad.size() == 0 || from_rad.row(m) != targets_rad.row(m))
            d_driver->turn(m, targets_rad.row(m));
    return from_rad.size() == 0 || from_rad != targets_rad;
}

layout stage_set::go_to(const pose& targets, double max_move_m)
{
    check_targets(d_setup.rules,
                  d_setup.scenario,
                  { targets.positions_m,
                    targets.orientations_rad.size() != 0 ? targets.orientations_rad
                                                         : d_commanded_rad });
    // A stage within the tolerance of its last target is planned from that target.
    const layout reported_m = positions_m();
    layout from_m = reported_m;
    const double tolerance_m = d_setup.tolerance_m(d_driver->motor_step_m());
    for (Eigen::Index m = 0; m < d_commanded_m.rows(); ++m)
        if ((from_m.row(m) - d_commanded_m.row(m)).norm() <= tolerance_m)
            from_m.row(m) = d_commanded_m.row(m);
    // A fixed subarray stays where it is, whatever the rounding of its target.
    layout wanted_m = targets.positions_m;
    for (int m = 0; m < wanted_m.rows(); ++m)
        if (!d_setup.rules.can_move(m))
            wanted_m.row(m) = from_m.row(m) = d_setup.rules.lowest().row(m);
    // The sender may have measured from the last report or from its last target.
    const real_vector distances_m =
        (wanted_m - from_m)
            .rowwise()
            .norm()
            .cwiseMin((wanted_m - reported_m).rowwise().norm());
    if (Eigen::Index m = 0; distances_m.maxCoeff(&m) > max_move_m + min_tolerance_m)
        throw bad_value("max_move_m",
                        text("is ",
                             max_move_m,
                             " m, but subarray ",
                             m,
                             " would move ",
                             distances_m[m],
                             " m; wire the stage's status to the optimizer, so that it "
                             "plans from where the stages stand"));
    const std::vector<move_step> plan = [&] {
        // Among dozens of crowded subarrays the planner may take long.
        const interruption_scope until_stopped([this] {
            if (d_setup.environment.stopping())
                throw stop_requested();
        });
        return plan_moves(d_setup.rules, from_m, wanted_m);
    }();
    guarded([&] {
        move(plan);
        const std::vector<move_step> approach = d_approach.steps(wanted_m);
        move(approach);
        d_commanded_m = wanted_m;
        const stage_environment& environment = d_setup.environment;
        const bool moved =
            turn(targets.orientations_rad) || !plan.empty() || !approach.empty();
        for (const double end_s = environment.now_s() + d_setup.options.settle_s;
             moved && environment.now_s() < end_s;
             environment.sleep_or_stop())
            d_driver->watch();
    });
    return positions_m();
}

stage_set::handover stage_set::hand_over()
{
    d_driver->release_ports();
    return d_state;
}

} // namespace gr::movant::hardware
