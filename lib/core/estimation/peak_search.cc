// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/peak_search.h"
#include "core/base/check.h"
#include "core/base/linear_algebra.h"
#include "core/base/units.h"
#include "core/placement/candidates.h"
#include "core/scene/validation.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {
namespace {

// The fringes of two waves are half a wavelength apart at the least, and mostly one or
// two.
constexpr double smooth_wavelengths = 0.25;

// Of the amplitude's variance over the reach: the measurements' noise, and finer fringes.
constexpr double unexplained_share = 1e-3;

// The work grows with the cube of the places, so a long search forgets the weakest.
constexpr Eigen::Index max_places = 128;
constexpr int far_candidates = 256, peaks = 8, candidates_per_peak = 48;

complex_matrix
correlations(const layout& rows_m, const layout& columns_m, double length_m)
{
    return complex_matrix::NullaryExpr(
        rows_m.rows(), columns_m.rows(), [&](Eigen::Index i, Eigen::Index j) {
            const double lengths = (rows_m.row(i) - columns_m.row(j)).norm() / length_m;
            return complex(std::exp(-lengths * lengths / 2));
        });
}

//! The mean of max(x, 0) for a normal x.
double mean_positive_part(double mean, double deviation)
{
    const double z = mean / deviation;
    return mean * std::erfc(-z / M_SQRT2) / 2 +
           deviation * std::exp(-z * z / 2) / std::sqrt(two_pi);
}

} // namespace

layout next_search_layout(const scenario& given,
                          const layout& places_m,
                          const real_vector& sinr_db,
                          std::uint64_t seed)
{
    const scenario scenario = completed(given);
    require_within("array.subarrays", scenario.array.subarrays, 1, 1);
    require_within("the number of places", sinr_db.size(), 1, HUGE_VAL);
    check_positions(places_m, sinr_db.size());
    if (!sinr_db.allFinite())
        throw bad_value("sinr_db", "must be finite");

    real_vector levels = sinr_db.unaryExpr([](double db) { return from_db(db / 2); });
    levels.array() -= levels.mean();
    levels = levels.normalized() * std::sqrt(levels.size());
    std::vector<Eigen::Index> order(levels.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) {
        return levels[a] > levels[b];
    });
    order.resize(std::min(levels.size(), max_places));
    layout known_m(order.size(), 2);
    real_vector known_levels(order.size());
    for (std::size_t i = 0; i < order.size(); ++i) {
        known_m.row(i) = places_m.row(order[i]);
        known_levels[i] = levels[order[i]];
    }

    const placement_rules rules(scenario);
    const double length_m = smooth_wavelengths * scenario.wavelength_m();
    random_source random(seed, purpose::search);
    layout candidates_m = points_in_reach(rules, 0, far_candidates, random);
    for (Eigen::Index i = 0; i < std::min<Eigen::Index>(peaks, known_m.rows()); ++i)
        candidates_m = stacked(
            candidates_m,
            points_near(rules, known_m.row(i), candidates_per_peak, length_m, random));

    complex_matrix covariance = correlations(known_m, known_m, length_m);
    covariance.diagonal().array() += unexplained_share;
    const complex_matrix cross_covariance = correlations(candidates_m, known_m, length_m);
    const real_matrix weights =
        product(cross_covariance, invert_rows(covariance).value).real();
    real_vector expected_improvement(candidates_m.rows());
    for (Eigen::Index c = 0; c < expected_improvement.size(); ++c) {
        const double variance = 1 - weights.row(c).dot(cross_covariance.row(c).real());
        expected_improvement[c] =
            mean_positive_part(weights.row(c).dot(known_levels) - known_levels[0],
                               std::sqrt(std::max(variance, 1e-12)));
    }
    Eigen::Index best = 0;
    expected_improvement.maxCoeff(&best);
    return candidates_m.row(best);
}

} // namespace gr::movant
