// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/problem.h"
#include "core/scene/qa/qa_support.h"

using namespace gr::movant;

namespace {

constexpr int kinds = 5;

point any_way(random_source& random)
{
    return { random.normal(), random.normal(), random.normal() };
}

complex any_value(random_source& random) { return { random.normal(), random.normal() }; }

antenna random_antenna(int kind, double front, random_source& random)
{
    antenna made{ static_cast<antenna_kind>(kind % kinds), any_way(random) };
    if (made.kind != antenna_kind::isotropic && made.kind != antenna_kind::dipole)
        made.facing = { 0.3 * random.normal(), 0.3 * random.normal(), front };
    made.cosine_power = 5;
    if (made.kind == antenna_kind::table) {
        pattern_table table{ complex_matrix(7, 8), complex_matrix(7, 8) };
        for (complex_matrix* part : { &table.e_theta, &table.e_phi })
            for (complex& value : part->reshaped())
                value = any_value(random);
        made.table = std::make_shared<pattern_table>(table);
    }
    return made;
}

//! Every kind at both ends, with all that a path can have. Odd seeds have coupling.
scenario with_antennas(std::uint64_t seed)
{
    random_source random(seed, purpose::layouts);
    scenario scenario = qa::random_scenario(seed);
    antenna_array& array = scenario.array;
    scenario.amplitude_falloff = seed % 3 == 0;
    array.coupling = seed % 2;
    array.max_turn_rad = { 1, 1, 1 };
    array.orientations_rad.resize(array.subarrays, 3);
    for (double& angle_rad : array.orientations_rad.reshaped())
        angle_rad = random.uniform(-0.6, 0.6);
    for (int m = 0; m < array.subarrays; ++m)
        array.antenna.push_back(random_antenna(
            seed % 2 ? static_cast<int>(antenna_kind::dipole) : m, 1, random));
    int kind = seed;
    for (user& who : scenario.users) {
        who.antenna = random_antenna(kind++, -1, random);
        who.paths[0].polarization = { { { any_value(random), any_value(random) },
                                        { any_value(random), any_value(random) } } };
        who.paths.push_back({ {}, who.paths[0].gain });
        who.paths.back().direction = { 0.48, -0.6, 0.64 };
    }
    return completed(scenario);
}

options nth_goal(int number, double wavelength_m)
{
    options goal;
    if (number == 1)
        goal.bandwidth_hz = 1e9;
    if (number == 2)
        goal.architecture = architecture::analog;
    if (number == 3) {
        goal.objective = objective::sum_rate;
        goal.position_error_m = 0.1 * wavelength_m;
        goal.drop_count = 2;
    }
    if (number == 4)
        goal.own_objective.value = [](const complex_matrix& d, const layout&) {
            return 1e6 * std::norm(d.row(0).sum());
        };
    return goal;
}

} // namespace

BOOST_AUTO_TEST_CASE(slopes_by_place_and_by_angle_match_finite_differences)
{
    constexpr int goals = 5;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        BOOST_TEST_INFO_SCOPE("seed " << seed);
        const scenario scenario = with_antennas(seed);
        const options goal = nth_goal(seed / 2 % goals, scenario.wavelength_m());
        const problem task(scenario, goal, design_drops(scenario, goal));
        const solver_state start = task.state_at(
            { scenario.array.positions_m, scenario.array.orientations_rad });
        poses slope;
        task.smooth_value(start, start.beam_parameters, &slope);
        const auto moved = [&](const layout& x) {
            return task.smooth_value({ x, start.orientations_rad },
                                     start.beam_parameters);
        };
        const auto turned = [&](const orientations& x) {
            return task.smooth_value({ start.positions_m, x }, start.beam_parameters);
        };
        // An own objective's forward differences are coarser.
        const double most = goal.own_objective.value ? 2e-3 : 1e-5;
        BOOST_TEST(qa::gradient_error(moved,
                                      start.positions_m,
                                      slope.positions_m,
                                      1e-5 * scenario.wavelength_m()) < most);
        BOOST_TEST(qa::gradient_error(
                       turned, start.orientations_rad, slope.orientations_rad, 1e-5) <
                   most);
    }
}

// Beside the phases' slopes, those of the patterns would hide in the rounding.
BOOST_AUTO_TEST_CASE(the_patterns_own_slopes_by_place_match_finite_differences)
{
    for (std::uint64_t seed = 0; seed < 20; seed += 2) {
        const scenario scenario = with_antennas(seed);
        const array_elements array(scenario);
        const user& who = scenario.users[0];
        for (const element& sender : array.turned()) {
            for (const bool direct : { true, false }) {
                const polarised_path way(
                    who, direct ? path{ who.position_m, 1 } : who.paths[0], direct);
                const place at_m(0.3, -0.2);
                factor_gradient by;
                way.factor(sender, at_m, &by);
                for (int axis : { 0, 1 }) {
                    const place step_m = 1e-5 * place::Unit(axis);
                    const complex change = way.factor(sender, at_m + step_m) -
                                           way.factor(sender, at_m - step_m);
                    BOOST_TEST(std::abs(change / 2e-5 - by.per_m[axis]) < 1e-7);
                }
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(no_user_gathers_more_than_the_bound_allows)
{
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
        scenario scenario = with_antennas(seed);
        scenario.array.max_turn_rad = { 0.7 * (seed % 4 == 0), 0, 0 };
        for (user who : scenario.users) {
            if (who.line_of_sight)
                who.paths.clear();
            const channel_model model({ who }, scenario);
            const layout antennas_m =
                antennas_at(scenario.array.positions_m, element_offsets(scenario));
            BOOST_TEST(model.at(antennas_m).squaredNorm() <=
                       model.gain_bound(antennas_m.rows()));
        }
    }
}
