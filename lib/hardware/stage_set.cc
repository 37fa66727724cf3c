// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/stage_set.h"

namespace gr::movant::hardware {

stage_set::stage_set(const scenario& scenario,
                     const stage_options& options,
                     const stop_flag& stopping)
    : d_rules(scenario),
      d_settle_s(options.settle_s),
      d_tolerance_m(arrival_tolerance_m(scenario, options)),
      d_stopping(stopping),
      d_driver((options.ports.empty() ? make_simulated_driver
                                      : make_grbl_driver)(scenario, options, stopping))
{
}

layout stage_set::guarded(const std::function<layout()>& action)
{
    if (!d_fault.empty())
        throw std::runtime_error(d_fault);
    try {
        return action();
    } catch (const std::runtime_error& error) {
        d_fault = error.what();
        d_driver->halt();
        throw;
    } catch (const stop_requested&) {
        d_fault = "the stages were stopped";
        d_driver->halt();
        throw;
    }
}

layout stage_set::positions_m()
{
    return guarded([&] { return d_driver->positions_m(); });
}

layout stage_set::go_to(const layout& targets_m)
{
    d_rules.require(targets_m, "positions_m");
    // A stage that stands where it was sent is not nudged by its own rounding.
    layout from_m = positions_m();
    for (Eigen::Index m = 0; m < d_commanded_m.rows(); ++m)
        if ((from_m.row(m) - d_commanded_m.row(m)).norm() <= d_tolerance_m)
            from_m.row(m) = d_commanded_m.row(m);
    const std::vector<move_step> plan = plan_moves(d_rules, from_m, targets_m);
    return guarded([&] {
        for (const move_step& step : plan)
            d_driver->move(step);
        d_commanded_m = targets_m;
        pause(plan.empty() ? 0 : d_settle_s, d_stopping);
        return d_driver->positions_m();
    });
}

} // namespace gr::movant::hardware
