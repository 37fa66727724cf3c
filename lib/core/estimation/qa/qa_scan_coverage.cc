// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/scan_coverage.h"
#include "core/scene/qa/qa_support.h"

using namespace gr::movant;

namespace {

constexpr int side = 12;

//! By trying squares at every quarter step, on samples at whole numbers.
bool naively_covered(const layout& samples, const place& spot, int gap)
{
    const double half = (gap + 0.5) / 2;
    for (int i = -4 * gap; i <= 4 * (side + gap); ++i) {
        for (int j = -4 * gap; j <= 4 * (side + gap); ++j) {
            const place centre(i / 4.0, j / 4.0);
            const auto in_square = [&](const place& at) {
                return (at - centre).cwiseAbs().maxCoeff() < half - 1e-9;
            };
            const auto rows = samples.rowwise();
            if (in_square(spot) && std::none_of(rows.begin(), rows.end(), in_square))
                return false;
        }
    }
    return true;
}

} // namespace

BOOST_AUTO_TEST_CASE(a_place_is_covered_unless_an_empty_square_holds_it)
{
    random_source random(3, purpose::search);
    int covered = 0, tried = 0;
    for (int trial = 0; trial < 24; ++trial) {
        const int gap = 1 + trial % 3;
        layout samples(10 + 6 * trial, 2);
        for (auto sample : samples.rowwise())
            sample = place(random.bits() % side, random.bits() % side);
        const std::vector<rectangle> places = covered_places(samples, gap, 0.01);
        for (int probe = 0; probe < 100; ++probe, ++tried) {
            const double x = random.bits() % (2 * side + 2) / 2.0 - 1,
                         y = random.bits() % (2 * side + 2) / 2.0 - 1;
            const bool found =
                std::any_of(places.begin(), places.end(), [&](const rectangle& r) {
                    return r.x[0] <= x && x <= r.x[1] && r.y[0] <= y && y <= r.y[1];
                });
            BOOST_TEST_INFO("trial " << trial << " at " << x << ", " << y);
            BOOST_TEST(found == naively_covered(samples, { x, y }, gap));
            covered += found;
        }
    }
    BOOST_TEST((covered > tried / 10 && covered < tried * 9 / 10));
}

BOOST_AUTO_TEST_CASE(a_rail_of_many_samples_is_covered_in_one_piece)
{
    layout samples = layout::Zero(20001, 2);
    samples.col(0) = real_vector::LinSpaced(samples.rows(), -50, 50);
    const std::vector<rectangle> places = covered_places(samples, 0.005, 0.01);
    BOOST_TEST_REQUIRE(places.size() == 1);
    BOOST_TEST((places[0].x == interval{ -50, 50 } && places[0].y == interval{ 0, 0 }));
}
