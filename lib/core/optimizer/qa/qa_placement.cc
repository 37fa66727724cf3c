// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/linear_algebra.h"
#include "core/beamforming/zero_forcing.h"
#include "core/placement/assignment.h"
#include "core/placement/candidates.h"
#include "core/placement/random_layout.h"
#include "core/planning/move_planner.h"
#include "core/scene/qa/qa_support.h"
#include <gnuradio/movant/optimize.h>

using namespace gr::movant;

namespace {

void check_allowed(const scenario& scenario, const layout& positions_m)
{
    const antenna_array& array = scenario.array;
    for (int a = 0; a < array.subarrays; ++a) {
        for (int axis = 0; axis < 2; ++axis) {
            BOOST_TEST(std::abs(positions_m(a, axis)) <= array.region_m[axis] / 2 + 1e-9);
            if (array.step_m > 0)
                BOOST_TEST(std::abs(std::remainder(positions_m(a, axis), array.step_m)) <
                           1e-9);
        }
        for (int b = 0; b < a; ++b)
            BOOST_TEST((positions_m.row(a) - positions_m.row(b)).norm() >=
                       *array.min_spacing_m - 1e-9);
    }
}

} // namespace

BOOST_AUTO_TEST_CASE(both_inverses_invert_at_every_size)
{
    random_source random(1, purpose::search);
    for (int rows : { 1, 2, 7, 8, 9, 16, 17, 31, 50 }) {
        complex_matrix a(rows, rows + 5);
        for (complex& value : a.reshaped())
            value = { random.uniform(-1, 1), random.uniform(-1, 1) };
        const complex_matrix gram = a.lazyProduct(a.adjoint());
        BOOST_TEST(gram.lazyProduct(hermitian_inverse(gram).value()).isIdentity(1e-10));
        BOOST_TEST(a.lazyProduct(invert_rows(a).value).isIdentity(1e-10));

        if (rows < 7)
            continue;
        a.row(5) = a.row(1) - complex(0, 2) * a.row(3);
        BOOST_TEST(!hermitian_inverse(a.lazyProduct(a.adjoint())));
        BOOST_TEST(invert_rows(a).dependent_rows == std::vector({ 1, 3, 5 }));
        BOOST_TEST(zf_gain(a) == 0);
    }
}

BOOST_AUTO_TEST_CASE(every_solver_keeps_the_rules_and_stays_under_the_bound)
{
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
        scenario scenario = qa::random_scenario(seed);
        scenario.array.step_m = seed % 2 ? scenario.wavelength_m() / 20 : 0;
        scenario.array.positions_m.resize(0, 2);
        scenario = completed(scenario);
        options options;
        for (architecture kind : { architecture::digital, architecture::analog }) {
            for (method how : { method::paper, method::automatic }) {
                BOOST_TEST_INFO_SCOPE("seed " << seed << ", " << int(kind) << ", "
                                              << int(how));
                options.architecture = kind;
                options.method = how;
                const result result = optimize(scenario, options);
                check_allowed(scenario, result.positions);
                BOOST_TEST(result.min_sinr_db <= result.bound_db);
                BOOST_TEST(result.sinr_db.maxCoeff() - result.min_sinr_db < 1e-6);
                BOOST_TEST(result.powers_w.sum() == 0.01,
                           boost::test_tools::tolerance(1e-9));
                BOOST_TEST(std::is_sorted(result.objective_history.begin(),
                                          result.objective_history.end()));
                BOOST_TEST(result.objective_history.back() >
                           result.objective_history.front());
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(an_interrupted_solve_returns_an_allowed_layout)
{
    const scenario scenario = qa::random_scenario(1);
    for (architecture kind : { architecture::digital, architecture::analog }) {
        for (int patience : { 0, 1, 5, 30 }) {
            options options;
            options.architecture = kind;
            options.should_stop = [polls = 0, patience]() mutable {
                return polls++ >= patience;
            };
            const result result = optimize(scenario, options);
            BOOST_TEST(result.stop_reason == "interrupted");
            check_allowed(scenario, result.positions);
        }
    }
}

BOOST_AUTO_TEST_CASE(tight_regions_are_filled_or_refused)
{
    scenario scenario = qa::random_scenario(0);
    scenario.array = {};
    scenario.array.min_spacing_m = 1;
    const auto fit = [&](int count, double width_m, double height_m) {
        scenario.array.subarrays = count;
        scenario.array.region_m = { width_m, height_m };
        const auto filled = completed(scenario);
        check_allowed(filled, filled.array.positions_m);
    };
    fit(64, 7, 7);
    fit(9, 8, 0);
    fit(12, 1, 5);
    fit(126, 10, 10); // only staggered rows hold more than 121
    BOOST_CHECK_THROW(fit(10, 8, 0), std::invalid_argument);
    BOOST_CHECK_THROW(fit(64, 4, 4), std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(solvers_choose_only_what_can_be_planned_on_any_stages)
{
    random_source random(5, purpose::search);
    int moved = 0;
    for (int trial = 0; trial < 40; ++trial) {
        BOOST_TEST_INFO_SCOPE("trial " << trial);
        scenario scenario = qa::random_scenario(0);
        scenario.users.resize(2);
        scenario.array = {};
        scenario.array.subarrays = 5;
        scenario.array.region_m = { 1, 1 };
        scenario.array.min_spacing_m = 0.2;
        const auto reach = [&] {
            const double middle_m = random.uniform(-0.4, 0.4);
            const double half_m = std::array{ 0.0, 0.11, 1.0 }.at(random.bits() % 3);
            return interval{ middle_m - half_m, middle_m + half_m };
        };
        std::optional<layout> from_m;
        while (!from_m) {
            scenario.array.travel_m.clear();
            for (int m = 0; m < scenario.array.subarrays; ++m)
                scenario.array.travel_m.push_back({ reach(), reach() });
            from_m = random_layout(placement_rules(scenario), random);
        }
        scenario.array.positions_m = *from_m;
        options options;
        if (trial % 4 == 0)
            options.method = method::paper;
        else
            options.effort = 0.1;
        options.architecture =
            trial % 3 == 0 ? architecture::analog : architecture::digital;
        const layout targets_m = optimize(scenario, options).positions;
        BOOST_CHECK_NO_THROW(plan_moves(placement_rules(scenario), *from_m, targets_m));
        moved += targets_m != *from_m;
    }
    BOOST_TEST(moved > 35);
}

BOOST_AUTO_TEST_CASE(free_points_stay_right_as_subarrays_jump)
{
    scenario scenario = qa::random_scenario(0);
    scenario.array = {};
    scenario.array.subarrays = 12;
    scenario.array.region_m = { 1, 1 };
    scenario.array.min_spacing_m = 0.2;
    const placement_rules rules(scenario = completed(scenario));
    random_source random(6, purpose::search);
    const layout points_m =
        stacked(scenario.array.positions_m, points_in_region(rules, 200, random));
    occupancy occupied(rules, points_m, identity_order(scenario.array.positions_m));
    for (int jump = 0; jump < 300; ++jump) {
        const int m = random.bits() % 12;
        std::vector<int> expected;
        for (int point = 0; point < points_m.rows(); ++point) {
            real_vector distances_m =
                (occupied.positions_m().rowwise() - points_m.row(point)).rowwise().norm();
            distances_m[m] = 1;
            if (distances_m.minCoeff() > 0.2 - 1e-9)
                expected.push_back(point);
        }
        BOOST_REQUIRE(occupied.best_free(m, real_vector::Zero(points_m.rows()), 999) ==
                      expected);
        occupied.chosen[m] = expected[random.bits() % expected.size()];
        if (jump % 7 == 0) { // as choose_points() backtracks
            const int last = occupied.chosen.back();
            occupied.chosen.pop_back();
            BOOST_TEST(occupied.best_free(11,
                                          real_vector::Unit(points_m.rows(), last),
                                          1) == std::vector{ last });
            occupied.chosen.push_back(last);
        }
    }
}
