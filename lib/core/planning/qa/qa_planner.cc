// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/assignment.h"
#include "core/placement/random_layout.h"
#include "core/planning/move_planner.h"
#include "core/scene/qa/qa_support.h"

#include <numeric>

using namespace gr::movant;

namespace {

//! A crowded square metre, with free stages, overlapping boxes or crossing rails.
scenario random_stages(random_source& random, int kind)
{
    scenario scenario = qa::random_scenario(0);
    scenario.array = {};
    scenario.array.subarrays = 2 + random.bits() % 7;
    scenario.array.region_m = { 1, 1 };
    scenario.array.min_spacing_m = random.uniform(0.05, 0.25);
    for (int m = 0; kind > 0 && m < scenario.array.subarrays; ++m) {
        const auto wide = [&] {
            return interval{ random.uniform(-0.5, -0.2), random.uniform(0.2, 0.5) };
        };
        const double rail_m = random.uniform(-0.5, 0.5);
        scenario.array.travel_m.push_back(
            { kind == 2 && m % 2 ? interval{ rail_m, rail_m } : wide(),
              kind == 2 && m % 2 == 0 ? interval{ rail_m, rail_m } : wide() });
    }
    return scenario;
}

//! Tries every subarray at each of many points of its leg against every point of the
//! others'.
bool is_safe(const placement_rules& rules, const layout& now_m, const move_step& step)
{
    constexpr int points = 40;
    std::vector<std::vector<place>> tracks;
    for (Eigen::Index m = 0; m < now_m.rows(); ++m)
        tracks.push_back({ now_m.row(m) });
    for (const leg& move : step)
        for (int i = 1; i <= points; ++i)
            tracks[move.subarray].emplace_back(now_m.row(move.subarray) +
                                               (move.to_m - now_m.row(move.subarray)) *
                                                   i / points);
    for (std::size_t a = 0; a < tracks.size(); ++a) {
        for (const place& p : tracks[a]) {
            if ((p - rules.lowest().row(a)).minCoeff() < -1e-9 ||
                (p - rules.highest().row(a)).maxCoeff() > 1e-9)
                return false;
            for (std::size_t b = 0; b < a; ++b)
                for (const place& q : tracks[b])
                    if ((p - q).norm() < rules.min_spacing_m() - 1e-8)
                        return false;
        }
    }
    return true;
}

} // namespace

BOOST_AUTO_TEST_CASE(planned_moves_never_collide_or_leave_their_travel)
{
    random_source random(1, purpose::search);
    std::array<int, 3> tried{}, planned{};
    int straight_would_collide = 0;
    for (int trial = 0; trial < 1500; ++trial) {
        const placement_rules rules(random_stages(random, trial % 3));
        const auto from_m = random_layout(rules, random),
                   targets_m = random_layout(rules, random);
        if (!from_m || !targets_m)
            continue;
        ++tried[trial % 3];
        move_step straight;
        for (int m = 0; m < from_m->rows(); ++m)
            straight.push_back({ m, from_m->row(m), targets_m->row(m) });
        straight_would_collide += !is_safe(rules, *from_m, straight);
        try {
            layout now_m = *from_m;
            for (const move_step& step : plan_moves(rules, now_m, *targets_m)) {
                BOOST_TEST(is_safe(rules, now_m, step), "trial " << trial);
                for (const leg& move : step)
                    now_m.row(move.subarray) = move.to_m;
            }
            BOOST_TEST((now_m == *targets_m));
            ++planned[trial % 3];
        } catch (const std::invalid_argument&) {
        }
    }
    for (int kind = 0; kind < 3; ++kind)
        BOOST_TEST_MESSAGE("kind " << kind << ": planned " << planned[kind] << " of "
                                   << tried[kind]);
    BOOST_TEST(straight_would_collide > 500);
    BOOST_TEST(planned[0] > 0.98 * tried[0]);
    BOOST_TEST(planned[1] > 0.9 * tried[1]);
    BOOST_TEST(planned[2] > 0.5 * tried[2]); // crossing rails often have no way
}

BOOST_AUTO_TEST_CASE(the_assignment_matches_trying_every_order)
{
    random_source random(2, purpose::search);
    for (int trial = 0; trial < 100; ++trial) {
        const int size = 1 + trial % 6;
        const real_matrix cost =
            real_matrix::NullaryExpr(size, size, [&] { return random.uniform(); });
        const auto total = [&](const std::vector<int>& order) {
            return cost(Eigen::indexing::all, order).trace();
        };
        std::vector<int> order(size);
        std::iota(order.begin(), order.end(), 0);
        double least = size;
        do
            least = std::min(least, total(order));
        while (std::next_permutation(order.begin(), order.end()));
        BOOST_TEST(total(cheapest_assignment(cost)) == least,
                   boost::test_tools::tolerance(1e-12));
    }
}
