// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "hardware/grbl/controller.h"
#include "hardware/homing.h"

#include <algorithm>
#include <list>

namespace gr::movant::hardware::grbl {
namespace {

//! A port that is lost must not keep the other stages from halting.
template <typename Action>
bool if_reachable(const Action& action) noexcept
{
    try {
        return action();
    } catch (const std::exception&) {
        return false;
    }
}

class driver : public stage_driver
{
public:
    explicit driver(const stage_setup& setup) : d_setup(setup) {}

    layout positions_m() override
    {
        if (d_controllers.empty()) {
            connect();
        } else {
            for (controller& each : d_controllers)
                each.request_status();
            await();
        }
        layout positions = d_setup.rules.lowest();
        for (const controller& each : d_controllers)
            for (int m : each.wires.subarrays())
                positions.row(m) = each.current_box(m).lowest_m;
        return positions;
    }

    void move(const move_step& step) override
    {
        for (controller& each : d_controllers)
            each.move(step);
        await();
    }

    void watch() override
    {
        for (controller& each : d_controllers)
            each.serve();
    }

    void halt() noexcept override
    {
        std::list<halting> braking;
        for (controller& each : d_controllers)
            if_reachable([&] {
                if (const auto begun = each.halt())
                    braking.push_back(*begun);
                return true;
            });
        while (!braking.empty())
            braking.remove_if([&](halting& each) {
                return !if_reachable([&] {
                    d_setup.environment.sleep();
                    return each.serve();
                });
            });
    }

    void release_ports() noexcept override
    {
        for (controller& each : d_controllers)
            each.release_ports();
    }

    bool has_open_ports() const override { return !d_controllers.empty(); }

    double motor_step_m() const override
    {
        double coarsest_m = 0;
        for (const controller& each : d_controllers)
            coarsest_m = std::max(coarsest_m, each.step_m());
        return coarsest_m;
    }

private:
    bool all(bool (controller::*holds)() const) const
    {
        return std::all_of(
            d_controllers.begin(), d_controllers.end(), std::mem_fn(holds));
    }

    //! Serves all ports until each is done, so a fault on any is seen at once.
    void await()
    {
        while (!all(&controller::is_done)) {
            d_setup.environment.sleep_or_stop();
            watch();
        }
    }

    void connect()
    {
        for (wiring& wires : wire_up(d_setup.rules, d_setup.options.ports))
            d_controllers.emplace_back(std::move(wires), d_setup);
        await();
        const bool any_locked = std::any_of(d_controllers.begin(),
                                            d_controllers.end(),
                                            std::mem_fn(&controller::is_locked));
        const bool homing = d_setup.options.home && (!d_setup.resumed || any_locked);
        for (controller& each : d_controllers)
            each.locate_carriages(d_setup.resumed ? start_from::last_run
                                                  : d_setup.options.start_from,
                                  homing);
        for (const controller& each : d_controllers)
            if (homing && !each.can_home())
                each.fail("homing is switched off in the controller ($22=0)");
            else if (!homing && !each.is_fit_to_move())
                each.refuse_start();
        const homing_plan plan = homing ? checked_homing_plan() : homing_plan();
        for (controller& each : d_controllers)
            each.start_recording();
        await();
        home(plan);
    }

    homing_plan checked_homing_plan() const
    {
        std::vector<homing_stage> stages;
        for (int m = 0; m < d_setup.scenario.array.subarrays; ++m) {
            const position_box fixed = position_box::reach(d_setup.rules, m);
            stages.push_back({ fixed, fixed });
        }
        for (int c = 0; c < static_cast<int>(d_controllers.size()); ++c)
            for (int m : d_controllers[c].wires.subarrays())
                stages[m] = { d_controllers[c].current_box(m),
                              d_controllers[c].home_box(m),
                              c };
        // Two that were sent to exactly the spacing have each been rounded, on two axes.
        const double slack_m = M_SQRT2 * motor_step_m() + report_rounding_mm / 1000;
        homing_plan plan =
            plan_homing(d_setup, stages, all(&controller::is_known), slack_m);
        for (const controller& each : d_controllers)
            if (!plan.collision_risk.empty() && each.needs_start_from())
                each.fail("its controller counts from zero, as after a restart, and " +
                          plan.collision_risk +
                          ". If nothing has moved the stages since the last run, give "
                          "start_from=\"last_run\" (--start-from last-run); or else put "
                          "each near its home switch, and run once with "
                          "start_from=\"controllers\" and refuse_blind_homing=False "
                          "(--start-from controllers --allow-blind-homing)");
        check_collision_risk(d_setup, plan);
        return plan;
    }

    void home(const homing_plan& plan)
    {
        if (!plan.moves_before.empty()) {
            for (controller& each : d_controllers)
                each.unlock();
            await();
        }
        for (const move_step& step : plan.moves_before)
            move(step);
        for (int c : plan.controllers) {
            d_controllers[c].home();
            await();
        }
    }

    const stage_setup& d_setup;
    std::deque<controller> d_controllers;
};

} // namespace
} // namespace gr::movant::hardware::grbl

namespace gr::movant::hardware {

std::unique_ptr<stage_driver> make_grbl_driver(const stage_setup& setup)
{
    return std::make_unique<grbl::driver>(setup);
}

void check_grbl_ports(const scenario& scenario, const std::vector<grbl_port>& ports)
{
    grbl::wire_up(placement_rules(scenario), ports);
}

} // namespace gr::movant::hardware
