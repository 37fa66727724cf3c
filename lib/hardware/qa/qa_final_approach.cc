// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/final_approach.h"
#include "hardware/qa/qa_bench.h"

using namespace gr::movant;
using namespace gr::movant::hardware;

namespace {

stage_options approaching_by_1_mm()
{
    stage_options options;
    options.approach_m = 0.001;
    return options;
}

} // namespace

BOOST_AUTO_TEST_SUITE(backlash)

BOOST_AUTO_TEST_CASE(only_an_axis_that_came_down_or_too_briefly_up_backs_off)
{
    const qa::bench bench(qa::table_of(1), approaching_by_1_mm());
    const place target_m(0, 0);
    for (const place& from_m : { place(0.05, -0.05), place(-0.0005, -0.05) }) {
        final_approach approach(bench.setup);
        approach.record_step({ { 0, from_m, target_m } });
        const std::vector<move_step> steps = approach.steps(target_m);
        BOOST_TEST_REQUIRE(steps.size() == 2U);
        BOOST_TEST((steps[0].at(0).to_m == place(-0.001, 0)));
        BOOST_TEST((steps[1].at(0).to_m == target_m));

        for (const move_step& step : steps)
            approach.record_step(step);
        BOOST_TEST(approach.steps(target_m).empty());
    }
}

BOOST_AUTO_TEST_CASE(a_neighbour_at_the_spacing_backs_off_first)
{
    qa::bench bench(qa::table_of(2), approaching_by_1_mm());
    const layout targets_m = qa::layout_of({ { 0, 0 }, { qa::bench_spacing_m, 0 } });
    final_approach approach(bench.setup);
    approach.record_step({ { 0, { -0.05, -0.05 }, targets_m.row(0) },
                           { 1, { 0.09, -0.05 }, targets_m.row(1) } });
    layout now_m = targets_m;
    double lowest_x_m = now_m(1, 0);
    for (const move_step& step : approach.steps(targets_m)) {
        for (const leg& move : step)
            now_m.row(move.subarray) = move.to_m;
        lowest_x_m = std::min(lowest_x_m, now_m(1, 0));
        BOOST_TEST((now_m.row(1) - now_m.row(0)).norm() > qa::bench_spacing_m - 1e-9);
    }
    BOOST_TEST(std::abs(lowest_x_m - 0.039) < 1e-12);
    BOOST_TEST((now_m == targets_m));
    BOOST_TEST(bench.warnings.empty());
}

BOOST_AUTO_TEST_CASE(no_room_at_the_edge_draws_one_warning)
{
    qa::bench bench(qa::table_of(1), approaching_by_1_mm());
    final_approach approach(bench.setup);
    for (int repeat = 0; repeat < 2; ++repeat)
        BOOST_TEST(approach.steps(place(-0.1, -0.1)).empty());
    BOOST_TEST(bench.warnings.size() == 1U);
}

BOOST_AUTO_TEST_SUITE_END()
