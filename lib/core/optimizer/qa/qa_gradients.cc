// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/analog.h"
#include "core/beamforming/zero_forcing.h"
#include "core/optimizer/problem/drops.h"
#include "core/optimizer/search/polish.h"
#include "core/scene/qa/qa_support.h"

using namespace gr::movant;
using qa::gradient_error;

namespace {

//! Two drops, so that the mean is tested too.
std::vector<drawn_drop> two_drops(const scenario& scenario, std::uint64_t seed)
{
    return { { scenario.users, scenario },
             { qa::random_scenario(seed + 100).users, scenario } };
}

} // namespace

BOOST_AUTO_TEST_CASE(the_checker_catches_a_wrong_gradient)
{
    const real_vector x = real_vector::LinSpaced(4, 1, 2);
    const auto square = [](const real_vector& v) { return v.squaredNorm(); };
    BOOST_TEST(gradient_error<real_vector>(square, x, 2 * x, 1e-5) < 1e-8);
    BOOST_TEST(gradient_error<real_vector>(square, x, 2.02 * x, 1e-5) > 1e-3);
}

BOOST_AUTO_TEST_CASE(every_gradient_matches_finite_differences)
{
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        BOOST_TEST_INFO_SCOPE("seed " << seed);
        scenario scenario = qa::random_scenario(seed);
        scenario.amplitude_falloff = seed % 2;
        scenario.array.element_cosine_power = seed % 3 * 1.5;
        options analog;
        analog.architecture = architecture::analog;
        const problem task(scenario, analog, two_drops(scenario, seed));
        const layout& start = scenario.array.positions_m;
        const double step_m = 1e-5 * scenario.wavelength_m();
        poses gradient;
        const layout& slope = gradient.positions_m;
        task.zf_sinr(start, &gradient);
        BOOST_TEST(gradient_error([&](const layout& x) { return task.zf_sinr(x); },
                                  start,
                                  slope,
                                  step_m) < 1e-5);

        const std::vector phases{ matched_phases(task.channel(0, start)),
                                  matched_phases(task.channel(1, start)) };
        task.smooth_value(start, phases, &gradient);
        BOOST_TEST(
            gradient_error([&](const layout& x) { return task.smooth_value(x, phases); },
                           start,
                           slope,
                           step_m) < 1e-5);

        for (int variant = 0; variant < 3; ++variant) {
            options other;
            other.regularization = std::array{ regularization::mmse,
                                               regularization::max_min,
                                               regularization::none }[variant];
            other.bandwidth_hz = variant == 2 ? 1e9 : 0;
            const problem other_task(scenario, other, design_drops(scenario, other));
            other_task.smooth_value(start, {}, &gradient);
            BOOST_TEST(gradient_error(
                           [&](const layout& x) { return other_task.smooth_value(x); },
                           start,
                           slope,
                           100 * step_m) < 1e-3,
                       "variant " << variant);
        }

        const auto crowded = [&](const layout& x) {
            return spacing_penalty(
                task.base().rules, x, scenario.wavelength_m(), gradient.positions_m);
        };
        const layout huddle =
            0.04 * task.base().rules.clamped(start + 0.3 * start.rowwise().reverse());
        gradient.positions_m.setZero();
        crowded(huddle);
        BOOST_TEST(gradient_error(crowded, huddle, layout(slope), step_m) < 1e-5);

        const complex_matrix channel = task.channel(0, start);
        real_vector by_phase;
        analog_gain(channel, phases[0], &by_phase);
        BOOST_TEST(
            gradient_error([&](const real_vector& x) { return analog_gain(channel, x); },
                           phases[0],
                           by_phase,
                           1e-5) < 1e-6);
    }
}

BOOST_AUTO_TEST_CASE(the_sum_rate_has_the_right_slopes)
{
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        BOOST_TEST_INFO_SCOPE("seed " << seed);
        scenario scenario = qa::random_scenario(seed);
        scenario.tx_power_dbm = -20.0 + 5 * (seed % 10);
        const int users = scenario.users.size();
        options options;
        options.objective = objective::sum_rate;
        options.user_error_m = { 0.1, 0, 0.2 };
        options.position_error_m = 0.2 * scenario.wavelength_m();
        options.drop_count = 2;
        for (int k = 0; k < users && seed % 2; ++k)
            options.user_weights.push_back(0.5 + k);
        const problem task(scenario, options, design_drops(scenario, options));
        const layout& start = scenario.array.positions_m;
        const double step_m = 1e-4 * scenario.wavelength_m();

        // One user is not served in the first drop.
        const std::vector<real_vector> amplitudes{
            real_vector::LinSpaced(users, 0, 3), real_vector::LinSpaced(users, -2, -1)
        };
        poses gradient;
        const layout& slope = gradient.positions_m;
        std::vector<real_vector> by_amplitude;
        task.smooth_value(start, amplitudes, &gradient, &by_amplitude);
        BOOST_TEST(gradient_error(
                       [&](const layout& x) { return task.smooth_value(x, amplitudes); },
                       start,
                       slope,
                       step_m) < 1e-5);
        BOOST_TEST(gradient_error(
                       [&](const real_vector& x) {
                           return task.smooth_value(start, { amplitudes[0], x });
                       },
                       amplitudes[1],
                       by_amplitude[1],
                       1e-5) < 1e-5);

        // At an optimum of the amplitudes, their own change does not count.
        task.smooth_value(start, {}, &gradient);
        BOOST_TEST(gradient_error([&](const layout& x) { return task.smooth_value(x); },
                                  start,
                                  slope,
                                  10 * step_m) < 1e-3);

        const double rate = task.smooth_value(start), change = 1e-6 * rate;
        BOOST_TEST(task.transceiver.utility().as_log_sinr(rate + change) -
                           task.transceiver.utility().as_log_sinr(rate - change) ==
                       2 * change / task.transceiver.utility().value_by_log_sinr(rate),
                   boost::test_tools::tolerance(1e-6));
    }
}

BOOST_AUTO_TEST_CASE(an_own_objective_has_the_right_slopes_with_its_gradient_or_without)
{
    for (std::uint64_t seed = 0; seed < 10; ++seed) {
        BOOST_TEST_INFO_SCOPE("seed " << seed);
        const scenario scenario = qa::random_scenario(seed);
        options options;
        options.own_objective.value = [](const complex_matrix& d, const layout& at_m) {
            return 1e6 * std::norm(d.row(0).sum()) + at_m.squaredNorm();
        };
        if (seed % 2)
            options.own_objective.gradient = [](const complex_matrix& d,
                                                const layout& at_m) {
                complex_matrix by_channel = complex_matrix::Zero(d.rows(), d.cols());
                by_channel.row(0).setConstant(2e6 * d.row(0).sum());
                return own_objective::derivatives{ by_channel, 2 * at_m };
            };
        const problem task(scenario, options, two_drops(scenario, seed));
        poses gradient;
        const layout& slope = gradient.positions_m;
        task.smooth_value(scenario.array.positions_m, {}, &gradient);
        BOOST_TEST(gradient_error([&](const layout& x) { return task.smooth_value(x); },
                                  scenario.array.positions_m,
                                  slope,
                                  1e-5 * scenario.wavelength_m()) <
                   (seed % 2 ? 1e-5 : 1e-3)); // forward differences are coarser
    }
}

BOOST_AUTO_TEST_CASE(the_zf_gradient_holds_where_the_gram_matrix_fails)
{
    scenario scenario = qa::random_scenario(3);
    scenario.users.assign(2, {});
    scenario.users[0].position_m = { 1, 0, 5 };
    scenario.users[1].position_m = { 1 + 3e-6, 0, 5 };
    const options options;
    const problem task(scenario, options, { { scenario.users, scenario } });
    poses gradient;
    const layout& slope = gradient.positions_m;
    const double sinr = task.zf_sinr(scenario.array.positions_m, &gradient);
    BOOST_TEST(sinr <
               1e-8 * task.snr * task.drops[0].gain_bound(scenario.array.antennas()));
    BOOST_TEST(gradient_error([&](const layout& x) { return task.zf_sinr(x); },
                              scenario.array.positions_m,
                              slope,
                              0.03 * scenario.wavelength_m()) < 1e-3);
}
