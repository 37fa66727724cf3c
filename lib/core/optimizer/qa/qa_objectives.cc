// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/qa/qa_support.h"
#include <gnuradio/movant/optimize.h>

using namespace gr::movant;

BOOST_AUTO_TEST_CASE(an_own_objective_packs_a_rail_at_its_ends)
{
    scenario scenario = qa::random_scenario(0);
    const double wavelength_m = scenario.wavelength_m();
    scenario.array = {};
    scenario.array.subarrays = 16;
    scenario.array.region_m = { 10 * wavelength_m, 0 };
    options options;
    options.effort = 0.1;
    options.own_objective.value = [&](const complex_matrix&, const layout& positions_m) {
        const real_vector x = positions_m.col(0) / wavelength_m;
        return (x.array() - x.mean()).square().mean();
    };
    BOOST_TEST(optimize(scenario, options).objective_value == 11.875,
               boost::test_tools::tolerance(1e-6));
}

BOOST_AUTO_TEST_CASE(what_an_own_objective_throws_comes_out_of_any_step)
{
    struct tired {
    };
    const scenario scenario = qa::random_scenario(1);
    options options;
    options.effort = 0.01;
    int calls = 0, last_call = -1;
    options.own_objective.value = [&](const complex_matrix& channel, const layout&) {
        if (++calls == last_call)
            throw tired();
        return std::norm(channel.sum());
    };
    optimize(scenario, options);
    const int all_calls = calls;
    for (const int share : { 0, 1, 2, 5, 8, 10 }) {
        calls = 0;
        last_call = 1 + (all_calls - 1) * share / 10;
        BOOST_CHECK_THROW(optimize(scenario, options), tired);
        BOOST_TEST(calls == last_call);
    }
}

BOOST_AUTO_TEST_CASE(a_search_that_is_stopped_in_a_rival_keeps_what_that_found)
{
    const scenario scenario = qa::random_scenario(2);
    for (const objective wanted : { objective::min_sinr, objective::sum_rate }) {
        options options;
        options.objective = wanted;
        options.position_error_m = 1e-9;
        options.drop_count = 2;
        const double still =
            evaluate(scenario, scenario.array.positions_m, options).objective_value;
        options.effort = 1e3;
        options.should_stop = [polls = 0]() mutable { return ++polls > 2000; };
        BOOST_TEST(optimize(scenario, options).objective_value > still + 0.5);
    }
}
