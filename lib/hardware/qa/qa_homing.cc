// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/homing.h"
#include "hardware/qa/qa_bench.h"

using namespace gr::movant;
using namespace gr::movant::hardware;

namespace {

//! Each on a controller of its own.
std::vector<homing_stage> homing_from(const std::vector<place>& starts_m,
                                      const std::vector<place>& homes_m)
{
    std::vector<homing_stage> stages(starts_m.size());
    for (std::size_t m = 0; m < stages.size(); ++m) {
        stages[m].current = position_box::at(starts_m[m]);
        stages[m].home = position_box::at(homes_m[m]);
        stages[m].controller = m;
    }
    return stages;
}

const std::vector<place> opposite_corners_m{ { 0.12, 0.12 }, { -0.12, -0.12 } };
const std::vector<place> crossed_m{ { -0.06, -0.06 }, { 0.06, 0.06 } };

} // namespace

BOOST_AUTO_TEST_SUITE(homing)

BOOST_AUTO_TEST_CASE(the_users_order_is_kept_where_any_is_clear)
{
    const auto stages = homing_from({ crossed_m[1], crossed_m[0] }, opposite_corners_m);
    stage_options options;
    for (const std::vector<int>& order : { std::vector{ 0, 1 }, std::vector{ 1, 0 } }) {
        options.homing_order = { order[0] };
        const qa::bench bench(qa::table_of(2), options);
        const homing_plan plan = plan_homing(bench.setup, stages, false, 0);
        BOOST_TEST(plan.controllers == order);
        BOOST_TEST(plan.collision_risk == "");
    }
}

BOOST_AUTO_TEST_CASE(a_stage_that_is_in_the_way_homes_first)
{
    const qa::bench bench(qa::table_of(2));
    const auto stages =
        homing_from({ { -0.08, 0 }, { 0, 0 } }, { { 0.06, 0 }, { 0.12, 0 } });
    const homing_plan plan = plan_homing(bench.setup, stages, true, 0);
    BOOST_TEST((plan.controllers == std::vector{ 1, 0 }));
    BOOST_TEST(plan.moves_before.empty());
    BOOST_TEST(plan.collision_risk == "");
}

BOOST_AUTO_TEST_CASE(crossed_stages_first_move_to_the_corners_nearest_their_homes)
{
    const qa::bench bench(qa::table_of(2));
    const homing_plan plan =
        plan_homing(bench.setup, homing_from(crossed_m, opposite_corners_m), true, 0);
    layout reached_m = qa::layout_of(crossed_m);
    for (const move_step& step : plan.moves_before)
        for (const leg& move : step)
            reached_m.row(move.subarray) = move.to_m;
    BOOST_TEST(reached_m.isApprox(qa::layout_of({ { 0.1, 0.1 }, { -0.1, -0.1 } })));
    BOOST_TEST(plan.collision_risk == "");
}

BOOST_AUTO_TEST_CASE(a_risk_is_refused_or_if_allowed_is_a_warning)
{
    const qa::bench strict(qa::table_of(2));
    const homing_plan plan =
        plan_homing(strict.setup, homing_from(crossed_m, opposite_corners_m), false, 0);
    BOOST_CHECK_EXCEPTION(check_collision_risk(strict.setup, plan),
                          std::runtime_error,
                          qa::says("may drive stages 0 and 1 into each other"));

    stage_options options;
    options.refuse_blind_homing = false;
    qa::bench lenient(qa::table_of(2), options);
    check_collision_risk(lenient.setup, plan);
    BOOST_TEST(lenient.warnings.size() == 1U);
    BOOST_TEST((plan.controllers == std::vector{ 0, 1 }));
}

BOOST_AUTO_TEST_CASE(homes_must_keep_the_spacing)
{
    const qa::bench bench(qa::table_of(2));
    const auto plan_with_gap = [&](double gap_m) {
        const std::vector<place> homes_m{ { 0.12 - gap_m, 0.12 }, { 0.12, 0.12 } };
        return plan_homing(bench.setup, homing_from(crossed_m, homes_m), false, 0);
    };
    BOOST_CHECK_NO_THROW(plan_with_gap(qa::bench_spacing_m + 1e-4));
    BOOST_CHECK_EXCEPTION(plan_with_gap(qa::bench_spacing_m - 1e-4),
                          std::runtime_error,
                          qa::says("too close"));
}

BOOST_AUTO_TEST_SUITE_END()
