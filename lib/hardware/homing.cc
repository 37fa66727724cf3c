// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/homing.h"
#include "core/base/check.h"
#include "core/planning/reachable.h"

#include <algorithm>

namespace gr::movant::hardware {
namespace {

class homing_planner
{
public:
    homing_planner(const stage_setup& setup,
                   std::vector<homing_stage> stages,
                   double slack_m)
        : d_setup(setup), d_stages(std::move(stages)), d_slack_m(slack_m)
    {
    }

    void require_homes_apart() const
    {
        for (int a = 0; a < count(); ++a)
            for (int b = a + 1; b < count(); ++b)
                if (const position_box& one = d_stages[a].home, &other = d_stages[b].home;
                    one.is_point() && other.is_point() && !clear(a, one, b, other))
                    throw std::runtime_error(text(
                        "homing would leave stages ",
                        a,
                        " and ",
                        b,
                        " too close or in the wrong order. Check origin_mm, and home "
                        "them to different ends ($23 in GRBL)"));
    }

    //! The controllers of homing_order, and then the rest by their subarrays.
    std::vector<int> wanted_order() const
    {
        std::vector<int> subarrays = d_setup.options.homing_order, order;
        for (int m = 0; m < count(); ++m)
            subarrays.push_back(m);
        for (int m : subarrays)
            if (const int controller = d_stages[m].controller;
                controller >= 0 &&
                std::count(order.begin(), order.end(), controller) == 0)
                order.push_back(controller);
        return order;
    }

    //! Greedy, which is exact: a controller that is clear to home blocks no other by it.
    homing_plan from_here() const
    {
        homing_plan plan;
        for (std::vector<int> waiting = wanted_order(); !waiting.empty();) {
            const auto next = std::find_if(waiting.begin(), waiting.end(), [&](int each) {
                return obstacle(each, plan.controllers).empty();
            });
            if (next == waiting.end()) {
                plan.collision_risk = obstacle(waiting[0], plan.controllers);
                plan.controllers = wanted_order();
                return plan;
            }
            plan.controllers.push_back(*next);
            waiting.erase(next);
        }
        return plan;
    }

    //! A plan that first moves the stages as near their homes as \p bench allows.
    std::optional<homing_plan> from_near_home(const scenario& bench) const
    {
        const placement_rules rules = drawing_rules(bench);
        layout from_m(count(), 2), homes_m(count(), 2);
        for (int m = 0; m < count(); ++m) {
            from_m.row(m) = d_stages[m].current.lowest_m;
            homes_m.row(m) = d_stages[m].home.lowest_m;
        }
        const auto near_m = rules.nearest_allowed(homes_m);
        if (!near_m)
            return std::nullopt;
        homing_planner moved = *this;
        for (int m = 0; m < count(); ++m)
            moved.d_stages[m].current = position_box::at(near_m->row(m));
        homing_plan plan = moved.from_here();
        try {
            plan.moves_before = plan_moves(rules, from_m, *near_m);
        } catch (const bad_value&) {
            return std::nullopt;
        }
        return plan.collision_risk.empty() ? std::optional(plan) : std::nullopt;
    }

    //! The scenario, with each reach widened to its home, where homing goes anyway.
    scenario widened() const
    {
        scenario bench = d_setup.scenario;
        bench.array.region_m = { limits::distance_m, limits::distance_m };
        bench.array.travel_m.clear();
        bench.array.waveguides.reset();
        for (int m = 0; m < count(); ++m) {
            const position_box wide =
                position_box::reach(d_setup.rules, m).joined(d_stages[m].home);
            bench.array.travel_m.push_back({ { wide.lowest_m[0], wide.highest_m[0] },
                                             { wide.lowest_m[1], wide.highest_m[1] } });
        }
        return bench;
    }

private:
    int count() const { return d_stages.size(); }

    bool clear(int one,
               const position_box& one_box,
               int other,
               const position_box& other_box) const
    {
        return keep_clear(d_setup.rules, one, one_box, other, other_box, d_slack_m);
    }

    //! Why a controller cannot home next; empty if it can.
    std::string obstacle(int controller, const std::vector<int>& homed) const
    {
        for (int a = 0; a < count(); ++a) {
            for (int b = 0; b < count() && d_stages[a].controller == controller; ++b) {
                const homing_stage &moving = d_stages[a], &other = d_stages[b];
                if (a == b ||
                    std::count(homed.begin(), homed.end(), other.controller) > 0)
                    continue;
                if (other.controller == controller
                        ? !clear(a, moving.swept(), b, other.swept())
                        : !clear(a, moving.swept(), b, other.current) ||
                              !clear(a, moving.home, b, other.swept()))
                    return text(
                        "homing may drive stages ", a, " and ", b, " into each other");
            }
        }
        return "";
    }

    const stage_setup& d_setup;
    std::vector<homing_stage> d_stages;
    double d_slack_m;
};

} // namespace

homing_plan plan_homing(const stage_setup& setup,
                        const std::vector<homing_stage>& stages,
                        bool can_move,
                        double slack_m)
{
    const homing_planner planner(setup, stages, slack_m);
    planner.require_homes_apart();
    homing_plan plan = planner.from_here();
    if (plan.collision_risk.empty())
        return plan;
    if (!can_move) {
        plan.collision_risk += ", since it is not known where they all stand";
        return plan;
    }
    if (std::all_of(stages.begin(), stages.end(), [](const homing_stage& stage) {
            return stage.home.is_point();
        }))
        for (const scenario& bench : { setup.scenario, planner.widened() })
            if (auto found = planner.from_near_home(bench))
                return *found;
    plan.collision_risk += ", and no way was found to where it would not";
    return plan;
}

void check_collision_risk(const stage_setup& setup, const homing_plan& plan)
{
    if (plan.collision_risk.empty())
        return;
    if (setup.options.refuse_blind_homing)
        throw std::runtime_error(
            text(plan.collision_risk,
                 ". Put each near its home switch, and run once with "
                 "refuse_blind_homing=False (--allow-blind-homing)",
                 setup.options.driver
                     ? ""
                     : " and start_from=\"controllers\" (--start-from controllers)"));
    setup.environment.warn(
        plan.collision_risk + ". Stop now if their ways cross" +
        (setup.options.driver ? "" : "; homing_order says which goes first"));
}

} // namespace gr::movant::hardware
