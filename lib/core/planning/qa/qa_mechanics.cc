// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/assignment.h"
#include "core/placement/random_layout.h"
#include "core/planning/move_planner.h"
#include "core/scene/qa/qa_support.h"

using namespace gr::movant;

namespace {

scenario square_metre(int subarrays, double spacing_m)
{
    scenario scenario = qa::random_scenario(0);
    scenario.array = {};
    scenario.array.subarrays = subarrays;
    scenario.array.region_m = { 1, 1 };
    scenario.array.min_spacing_m = spacing_m;
    return scenario;
}

//! Gantries that fill up to 95% of their axis.
scenario random_gantries(random_source& random, int axis)
{
    const int count = 2 + random.bits() % 7;
    scenario scenario = square_metre(count, random.uniform(0.2, 0.95) / (count - 1));
    scenario.array.mechanics = axis == 0 ? mechanics::ordered_x : mechanics::ordered_y;
    scenario.array.step_m = random.bits() % 2 ? 0.005 : 0;
    return completed(scenario);
}

real_vector gaps_m(const layout& lower_m, const layout& upper_m, int axis)
{
    const Eigen::Index count = lower_m.rows() - 1;
    return upper_m.col(axis).tail(count) - lower_m.col(axis).head(count);
}

} // namespace

BOOST_AUTO_TEST_CASE(gantries_keep_their_order_at_any_speeds)
{
    random_source random(3, purpose::search);
    int parallel_steps = 0;
    for (int trial = 0; trial < 600; ++trial) {
        BOOST_TEST_INFO_SCOPE("trial " << trial);
        const int axis = trial % 2;
        const placement_rules rules(random_gantries(random, axis));
        const layout targets_m = random_layout(rules, random).value();
        layout now_m = random_layout(rules, random).value();
        if (trial % 3 == 0) // as after homing: beyond the reach, and too close
            now_m = (0.6 * now_m).array() - 0.6;
        for (const move_step& step : plan_moves(rules, now_m, targets_m)) {
            layout next_m = now_m;
            for (const leg& move : step)
                next_m.row(move.subarray) = move.to_m;
            const real_vector min_m =
                gaps_m(now_m.cwiseMax(next_m), now_m.cwiseMin(next_m), axis);
            const real_vector owed_m =
                gaps_m(now_m, now_m, axis).cwiseMin(rules.min_spacing_m());
            BOOST_TEST((min_m - owed_m).minCoeff() > -1e-8);
            parallel_steps += step.size() > 1;
            now_m = next_m;
        }
        BOOST_TEST((now_m == targets_m));
        BOOST_TEST(gaps_m(now_m, now_m, axis).minCoeff() > rules.min_spacing_m() - 1e-9);

        const layout backwards_m = targets_m.colwise().reverse();
        BOOST_TEST((reordered(backwards_m,
                              least_travel_order(rules,
                                                 random_layout(rules, random).value(),
                                                 backwards_m)) == targets_m));
        BOOST_CHECK_THROW(plan_moves(rules, backwards_m, targets_m),
                          std::invalid_argument);
        BOOST_CHECK_THROW(plan_moves(rules, targets_m, backwards_m),
                          std::invalid_argument);
    }
    BOOST_TEST(parallel_steps > 200);
}

BOOST_AUTO_TEST_CASE(detours_turn_on_coarse_steps)
{
    constexpr double port_pitch_m = 0.25;
    scenario scenario = square_metre(4, port_pitch_m);
    scenario.array.step_m = port_pitch_m;
    const placement_rules rules(scenario);
    random_source random(4, purpose::search);
    int detours = 0;
    for (int trial = 0; trial < 100; ++trial) {
        const layout from_m = random_layout(rules, random).value(),
                     targets_m = random_layout(rules, random).value();
        for (const move_step& step : plan_moves(rules, from_m, targets_m)) {
            for (const leg& move : step) {
                detours += move.to_m != targets_m.row(move.subarray);
                for (double value_m : move.to_m)
                    BOOST_TEST(std::abs(std::remainder(value_m, port_pitch_m)) < 1e-9);
            }
        }
    }
    BOOST_TEST(detours > 50);
}
