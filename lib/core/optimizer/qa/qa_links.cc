// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/problem.h"
#include "core/scene/qa/qa_support.h"

using namespace gr::movant;

namespace {

//! Users with arrays of every kind, and each kind of echo.
scenario with_user_arrays(std::uint64_t seed, bool single_antennas)
{
    scenario link = qa::random_scenario(seed);
    link.users.resize(3, link.users[0]);
    link.users[2].position_m[0] += 1;
    link.tx_power_dbm = -10.0 + 10 * (seed % 4);
    link.amplitude_falloff = seed % 2;
    if (seed % 3 == 2) {
        link.array.elements = { 1, 1 };
        link.array.antenna = { { antenna_kind::dipole } };
    }
    for (const int k : { 0, 2 }) {
        user& each = link.users[k];
        each.paths.push_back({ { 7, 1, 4 }, each.paths[0].gain });
        each.paths.back().walls = { { 0.8, 0, 0.6 }, { 0, 1, 0 } };
        each.paths.push_back({ {}, each.paths[0].gain });
        each.paths.back().direction = { 0.6, 0, 0.8 };
        each.paths.back().arrival = { 0, 0.6, -0.8 };
        antenna_array& array = each.array.emplace();
        array.subarrays = single_antennas ? 1 : 2;
        array.elements[0] = single_antennas || k == 0 ? 1 : 2;
        array.region_m = { 9 * link.wavelength_m(), 7 * link.wavelength_m() };
        each.streams = single_antennas ? 1 : 2;
        each.tx_power_dbm = link.tx_power_dbm + k;
        if (seed % 3 == 0)
            continue;
        array.antenna = { { k == 0 ? antenna_kind::dipole : antenna_kind::tr38901 } };
        array.max_turn_rad = { 1, 1, 1 };
        array.orientations_rad.setConstant(array.subarrays, 3, 0.2);
        array.orientations_rad(0, 2) = -0.3;
    }
    return completed(link);
}

options nth_link(int n)
{
    options chosen;
    chosen.link = n % 2 ? link::uplink : link::downlink;
    chosen.regularization = n / 2 == 1 ? regularization::none : regularization::max_min;
    if (n / 2 == 2) {
        chosen.regularization = regularization::automatic;
        chosen.objective = objective::sum_rate;
        chosen.user_weights = { 1, 0.5, 2 };
    }
    return chosen;
}

void check_gradients(const scenario& link, const options& chosen, std::uint64_t seed)
{
    const problem task(link, chosen, design_drops(link, chosen));
    solver_state at = task.state_at(task.given_poses());
    random_source random(seed, purpose::search);
    // Away from the optimum, where the gradient by them would be zero.
    for (real_vector& parameters : at.beam_parameters)
        for (double& value : parameters)
            value += random.uniform(0.1, 0.3);
    solver_state gradient;
    task.smooth_value(at, at.beam_parameters, &gradient, &gradient.beam_parameters);
    const auto check = [&](auto& part, const auto& by_part, double step) {
        const auto start = part;
        const auto value_at = [&](const auto& x) {
            part = x;
            return task.smooth_value(at, at.beam_parameters);
        };
        if (by_part.size() != 0)
            BOOST_TEST(qa::gradient_error(value_at, start, by_part, step) < 1e-3);
        part = start;
    };
    BOOST_TEST(at.size() == 3U);
    for (std::size_t a = 0; a < at.size(); ++a) {
        BOOST_TEST_INFO_SCOPE("array " << a);
        check(at[a].positions_m, gradient[a].positions_m, 1e-4 * link.wavelength_m());
        check(at[a].orientations_rad, gradient[a].orientations_rad, 1e-4);
    }
    if (!at.beam_parameters.empty())
        check(at.beam_parameters[1], gradient.beam_parameters[1], 1e-5);
}

} // namespace

BOOST_AUTO_TEST_CASE(gradients_at_both_ends_match_finite_differences)
{
    for (std::uint64_t seed = 0; seed < 72; ++seed) {
        BOOST_TEST_INFO_SCOPE("seed " << seed);
        const scenario link = with_user_arrays(seed / 6, seed >= 48);
        options chosen = nth_link(seed % 6);
        chosen.position_error_m = 0.1 * link.wavelength_m();
        chosen.drop_count = 2;
        check_gradients(link, chosen, seed);
    }
}

BOOST_AUTO_TEST_CASE(the_gradient_across_subcarriers_matches_finite_differences)
{
    for (const int chains : { 1, 2 }) {
        const radio_link link(drop(2), chains, 1, 1);
        const auto each = [&] {
            return chains == 1 ? shared_beam(link)
                               : linear_precoder(link, regularization::mmse, false);
        };
        const beamformer_pointer behind = across_subcarriers(each());
        const feed_pointer shifters = phase_shifter_feed(chains, 6 / chains, 0);
        random_source random(chains, purpose::search);
        const complex_matrix channel = complex_matrix::NullaryExpr(6, 6, [&] {
            return complex{ random.normal(), random.normal() };
        });
        const real_vector phases_rad = real_vector::LinSpaced(6, 0, 4);
        value_gradient gradient;
        const double value =
            shifters->smooth_value(*behind, channel, {}, phases_rad, &gradient);
        const auto value_at = [&](const real_vector& x) {
            return shifters->smooth_value(*behind, channel, {}, x, nullptr);
        };
        BOOST_TEST(qa::gradient_error(value_at, phases_rad, gradient.by_parameter, 1e-5) <
                   1e-4);
        double cost = 0;
        for (const int row : { 0, 2, 4 })
            cost += 1 / shifters->smooth_value(
                            *each(), channel.middleRows(row, 2), {}, phases_rad, nullptr);
        BOOST_TEST(std::abs(value * cost - 3) < 1e-9);
    }
}

BOOST_AUTO_TEST_CASE(gradients_through_feeds_match_finite_differences)
{
    for (std::uint64_t seed = 0; seed < 48; ++seed) {
        BOOST_TEST_INFO_SCOPE("seed " << seed);
        const bool guided = seed % 12 < 6;
        scenario link = with_user_arrays(seed / 12, seed % 24 < 12);
        options chosen = nth_link(seed % 6);
        link.array = {};
        if (guided) {
            link.array.waveguides = {
                { -1, 2 }, { -1, -0.5, 0, 0.5, 1, 1.5 }, 2, 1.4, 0.5
            };
        } else {
            link.array.subarrays = 6;
            link.array.elements = { 2, 2 };
            link.array.region_m.fill(40 * link.wavelength_m());
            chosen.architecture = architecture::hybrid;
        }
        link = completed(link);
        chosen.position_error_m = 0.1 * link.wavelength_m();
        chosen.drop_count = 2;
        check_gradients(link, chosen, seed);
    }
}

BOOST_AUTO_TEST_CASE(ranks_of_jumps_differ_as_the_values_after_them_do)
{
    const scenario link = with_user_arrays(3, false), single = with_user_arrays(3, true);
    for (const bool by_rate : { true, false }) {
        const scenario& which = by_rate ? link : single;
        const options chosen = by_rate ? nth_link(5) : options();
        const problem task(which, chosen, design_drops(which, chosen));
        const complex_matrix channel = task.channel(0, task.given_poses());
        const real_vector parameters = task.transceiver.best_parameters(channel, {});
        for (const bool at_user : { true, false }) {
            const complex_matrix lines =
                at_user ? channel : complex_matrix(channel.transpose());
            complex_matrix candidates(2, lines.cols());
            candidates << lines.row(0), 0.7 * lines.row(0).reverse();
            const real_vector scores = task.transceiver.beamformer().rank(
                channel, parameters, { at_user, 0, candidates.transpose() });
            const auto after = [&](int point) {
                complex_matrix moved = lines;
                moved.row(0) = candidates.row(point);
                const double value = task.transceiver.smooth_value(
                    at_user ? moved : complex_matrix(moved.transpose()),
                    {},
                    parameters,
                    nullptr);
                return by_rate ? value : -1 / value; // ZF's is minus the trace
            };
            BOOST_TEST(scores[1] - scores[0] == after(1) - after(0),
                       boost::test_tools::tolerance(0.01));
        }
    }
}

BOOST_AUTO_TEST_CASE(single_antennas_jumps_are_ranked_by_the_sum_rate_itself)
{
    random_source random(4, purpose::search);
    const auto drawn = [&](int rows, int columns) -> complex_matrix {
        return complex_matrix::NullaryExpr(rows, columns, [&] {
            return complex{ random.normal(), random.normal() };
        });
    };
    for (const double power_w : { 1e-7, 1.0, 1e3 }) {
        for (const bool at_user : { true, false }) {
            const radio_link link(drop(3), 3, power_w, 1);
            const beamformer_pointer ranking =
                at_user ? unprecoded(link, sum_rate_utility(link, {}))
                        : sum_rate_precoder(link, { 1, 0.5, 2 });
            const real_vector amplitudes = real_vector::LinSpaced(3, 0, 2);
            complex_matrix channel = drawn(3, 3);
            const complex_matrix candidates = drawn(3, 9);
            const real_vector scores =
                ranking->rank(channel, amplitudes, { at_user, 1, candidates });
            real_vector rates(scores.size());
            for (Eigen::Index point = 0; point < rates.size(); ++point) {
                if (at_user)
                    channel.row(1) = candidates.col(point);
                else
                    channel.col(1) = candidates.col(point);
                rates[point] = ranking->smooth_value(channel, amplitudes, nullptr);
            }
            BOOST_TEST(real_vector(scores.array() - scores[0])
                           .isApprox(real_vector(rates.array() - rates[0]), 1e-4));
        }
    }
}
