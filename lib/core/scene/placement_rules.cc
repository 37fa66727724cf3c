// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/placement_rules.h"
#include "core/base/check.h"
#include "core/base/interruption.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {
namespace {

//! Rows as close as the spacing allows, in the region's corner; staggered if asked.
layout packed_rows(const antenna_array& array, double spacing_m, bool staggered)
{
    const auto [width_m, height_m] = array.region_m;
    const double pitch_m = array.step_m > 0
                               ? std::ceil(spacing_m / array.step_m - 1e-9) * array.step_m
                               : spacing_m;
    layout points(array.subarrays, 2);
    int row = 0;
    double x_m = 0;
    for (int m = 0; m < array.subarrays; ++m, x_m += pitch_m) {
        if (x_m > width_m + rounding_slack_m)
            x_m = ++row % 2 == 1 && staggered ? pitch_m / 2 : 0;
        points.row(m) << x_m - width_m / 2,
            row * pitch_m * (staggered ? std::sqrt(0.75) : 1) - height_m / 2;
    }
    return points;
}

} // namespace

placement_rules::placement_rules(const scenario& scenario)
    : d_lowest(scenario.array.subarrays, 2),
      d_highest(scenario.array.subarrays, 2),
      d_min_spacing_m(scenario.array.min_spacing_m.value()),
      d_step_m(scenario.array.step_m)
{
    const antenna_array& array = scenario.array;
    for (int m = 0; m < array.subarrays; ++m) {
        for (int axis = 0; axis < 2; ++axis) {
            interval reach{ -array.region_m[axis] / 2, array.region_m[axis] / 2 };
            if (!array.travel_m.empty()) {
                const interval& stage =
                    axis == 0 ? array.travel_m[m].x : array.travel_m[m].y;
                reach = { std::max(reach[0], stage[0]), std::min(reach[1], stage[1]) };
                if (reach[0] > reach[1] + rounding_slack_m)
                    throw bad_value(indexed("array.travel_m", m),
                                    "lies outside the region");
            }
            d_lowest(m, axis) = std::min(reach[0], reach[1]);
            d_highest(m, axis) = reach[1];
        }
    }
}

bool placement_rules::reaches(int subarray, const place& spot_m) const
{
    return (spot_m - d_lowest.row(subarray)).minCoeff() >= -rounding_slack_m &&
           (d_highest.row(subarray) - spot_m).minCoeff() >= -rounding_slack_m;
}

void placement_rules::confine(int subarray, const place& centre_m, double distance_m)
{
    const place inside_m = clamped(subarray, centre_m);
    d_lowest.row(subarray) =
        d_lowest.row(subarray).cwiseMax(inside_m - place::Constant(distance_m));
    d_highest.row(subarray) =
        d_highest.row(subarray).cwiseMin(inside_m + place::Constant(distance_m));
}

place placement_rules::clamped(int subarray, const place& spot_m) const
{
    return spot_m.cwiseMax(d_lowest.row(subarray)).cwiseMin(d_highest.row(subarray));
}

layout placement_rules::clamped(const layout& positions_m) const
{
    return positions_m.cwiseMax(d_lowest).cwiseMin(d_highest);
}

void placement_rules::keep_elements_apart(const scenario& scenario)
{
    d_element_gap_m = scenario.wavelength_m() / 2;
    d_extent_m = place(scenario.array.elements[0] - 1, scenario.array.elements[1] - 1) *
                 d_element_gap_m;
    d_touching_m = std::max(d_min_spacing_m, d_extent_m.maxCoeff() + d_element_gap_m);
}

std::array<std::pair<double, place>, 2>
placement_rules::clearances(const place& offset_m) const
{
    const double distance_m = offset_m.norm();
    const std::pair<double, place> centres(distance_m - d_min_spacing_m,
                                           distance_m > 0 ? place(offset_m / distance_m)
                                                          : place(1, 0));
    if (d_element_gap_m == 0)
        return { centres, { HUGE_VAL, place::Zero() } };

    // The distance between the two rectangles of elements; negative where they overlap.
    const place gaps_m = offset_m.cwiseAbs() - d_extent_m;
    place outward = gaps_m.cwiseMax(0);
    double gap_m = outward.norm();
    if (gap_m > 0) {
        outward /= gap_m;
    } else {
        Eigen::Index axis = 0;
        gap_m = gaps_m.maxCoeff(&axis);
        outward[axis] = 1;
    }
    return { centres,
             { gap_m - d_element_gap_m,
               place(std::copysign(outward[0], offset_m[0]),
                     std::copysign(outward[1], offset_m[1])) } };
}

double placement_rules::least_clearance_m(const place& offset_m) const
{
    const auto both = clearances(offset_m);
    return std::min(both[0].first, both[1].first);
}

std::optional<std::pair<int, int>>
placement_rules::first_collision(const layout& positions_m) const
{
    for (int a = 0; a < positions_m.rows(); ++a)
        for (int b = a + 1; b < positions_m.rows(); ++b)
            if (collide(positions_m.row(a) - positions_m.row(b)))
                return std::pair(a, b);
    return std::nullopt;
}

void placement_rules::require(const layout& positions_m, const std::string& key) const
{
    const layout inside = clamped(positions_m);
    for (int m = 0; m < positions_m.rows(); ++m)
        if ((inside.row(m) - positions_m.row(m)).norm() > 10 * rounding_slack_m)
            throw bad_value(indexed(key, m),
                            text("(",
                                 positions_m(m, 0),
                                 ", ",
                                 positions_m(m, 1),
                                 ") m is outside the subarray's reach, x ",
                                 d_lowest(m, 0),
                                 " to ",
                                 d_highest(m, 0),
                                 " m and y ",
                                 d_lowest(m, 1),
                                 " to ",
                                 d_highest(m, 1),
                                 " m"));
    if (const auto pair = first_collision(positions_m)) {
        const auto [a, b] = *pair;
        throw bad_value(indexed(key, b),
                        text("is ",
                             (positions_m.row(a) - positions_m.row(b)).norm(),
                             " m from subarray ",
                             a,
                             ", closer than the minimum spacing of ",
                             d_min_spacing_m,
                             " m"));
    }
}

place placement_rules::snapped(int subarray, const place& wanted_m) const
{
    place result = clamped(subarray, wanted_m);
    for (int axis = 0; d_step_m > 0 && axis < 2; ++axis) {
        const double low_m = d_lowest(subarray, axis), high_m = d_highest(subarray, axis);
        const double first = std::ceil((low_m - rounding_slack_m) / d_step_m);
        const double last = std::floor((high_m + rounding_slack_m) / d_step_m);
        // A rail's fixed coordinate need not be a whole number of steps.
        result[axis] =
            first > last
                ? (low_m + high_m) / 2
                : std::clamp(
                      std::clamp(std::round(result[axis] / d_step_m), first, last) *
                          d_step_m,
                      low_m,
                      high_m);
    }
    return result;
}

std::optional<place> placement_rules::nearest_free(
    int subarray, const place& wanted_m, const std::vector<place>& taken_m) const
{
    const auto is_free = [&](const place& spot) {
        allow_interruption(taken_m.size());
        return std::none_of(taken_m.rbegin(), taken_m.rend(), [&](const place& other) {
            return collide(spot - other);
        });
    };
    const place centre = snapped(subarray, wanted_m);
    if (is_free(centre))
        return centre;

    // Search outwards on circles that start fine, since most collisions are slight.
    constexpr int directions = 32;
    const double farthest_m =
        2 * (d_highest.row(subarray) - d_lowest.row(subarray)).norm();
    for (double radius_m = std::max(d_touching_m / 256, d_step_m); radius_m <= farthest_m;
         radius_m += std::max(radius_m / 8, d_touching_m / 256)) {
        for (int i = 0; i < directions; ++i) {
            const double angle_rad = 2 * M_PI * i / directions;
            const place spot = snapped(
                subarray,
                centre + radius_m * place(std::cos(angle_rad), std::sin(angle_rad)));
            if (is_free(spot))
                return spot;
        }
    }
    return std::nullopt;
}

std::optional<layout> placement_rules::nearest_allowed(const layout& wanted_m) const
{
    // Those with the least room choose first.
    const real_vector room_m = (d_highest - d_lowest).rowwise().sum();
    std::vector<int> order(wanted_m.rows());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(
        order.begin(), order.end(), [&](int a, int b) { return room_m[a] < room_m[b]; });

    layout allowed(wanted_m.rows(), 2);
    std::vector<place> taken_m;
    for (int m : order) {
        const auto spot = nearest_free(m, wanted_m.row(m), taken_m);
        if (!spot)
            return std::nullopt;
        allowed.row(m) = taken_m.emplace_back(*spot);
    }
    return allowed;
}

layout default_layout(const antenna_array& array, const placement_rules& rules)
{
    const int count = array.subarrays;
    const double spacing_m = rules.min_spacing_m();
    const auto [width_m, height_m] = array.region_m;
    std::vector<layout> attempts;
    if (!array.travel_m.empty()) {
        attempts = { (rules.lowest() + rules.highest()) / 2,
                     rules.lowest(),
                     rules.highest() };
    } else {
        // The even grid, widened to the spacing; then the nearest shapes that fit.
        for (int change = 0; change < 2 * count && attempts.size() < 2; ++change) {
            const int columns =
                square_columns(count) + (change % 2 ? -(change + 1) / 2 : change / 2);
            if (columns < 1 || columns > count)
                continue;
            const int rows = rows_for(count, columns);
            if ((columns - 1) * spacing_m <= width_m + rounding_slack_m &&
                (rows - 1) * spacing_m <= height_m + rounding_slack_m)
                attempts.push_back(grid(count,
                                        columns,
                                        std::max(width_m / columns, spacing_m),
                                        std::max(height_m / rows, spacing_m)));
        }
        for (bool staggered : { false, true })
            if (const layout rows = packed_rows(array, spacing_m, staggered);
                rows.col(1).maxCoeff() <= height_m / 2 + rounding_slack_m)
                attempts.push_back(rows);
    }
    for (const layout& attempt : attempts)
        if (const auto allowed = rules.nearest_allowed(attempt))
            return *allowed;
    throw bad_value("array.subarrays",
                    text("cannot fit ",
                         count,
                         " subarrays ",
                         spacing_m,
                         " m apart into ",
                         array.travel_m.empty()
                             ? text("a region of ", width_m, " x ", height_m, " m")
                             : "their travel",
                         "; make more room, or give positions_m if you know a way"));
}

} // namespace gr::movant
