// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/placement_rules.h"
#include "core/base/check.h"
#include "core/scene/wires.h"

#include <algorithm>
#include <iomanip>

namespace gr::movant {

bool is_single_file(const antenna_array& array)
{
    return !array.ports && array.subarrays > 1 &&
           std::min(array.region_m[0], array.region_m[1]) < array.min_spacing_m;
}

placement_rules::placement_rules(const scenario& scenario)
    : d_lowest(scenario.array.subarrays, 2),
      d_highest(scenario.array.subarrays, 2),
      d_min_spacing_m(scenario.array.min_spacing_m.value()),
      d_pitch_m(place::Constant(scenario.array.step_m)),
      d_has_ports(scenario.array.ports),
      d_first_interchangeable(first_with_same_antenna(scenario.array)),
      // Interchangeable ones that share the region can be sorted afterwards.
      d_implies_order(
          !scenario.array.travel_m.empty() ||
          (is_single_file(scenario.array) && !d_first_interchangeable.empty())),
      d_outlines(scenario)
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
    if (d_has_ports)
        use_ports_as_steps(scenario);
    if (array.mechanics == mechanics::ordered_x ||
        array.mechanics == mechanics::ordered_y) {
        d_gantry_axis = array.mechanics == mechanics::ordered_x ? 0 : 1;
        d_order = subarray_order(array.subarrays, *d_gantry_axis);
    }
    if (array.positions_m.size() != 0)
        start_from(array.positions_m);
}

void placement_rules::use_ports_as_steps(const scenario& scenario)
{
    const std::array<int, 2>& ports = *scenario.array.ports;
    for (int axis : { 0, 1 }) {
        // Each waveguide is a row of its own, and need not be centred.
        if (axis == 1 && scenario.array.waveguides)
            continue;
        const double low_m = d_lowest(0, axis), high_m = d_highest(0, axis);
        d_step_origin_m[axis] = (low_m + high_m) / 2;
        if (ports[axis] == 1) {
            d_lowest.col(axis).setConstant(d_step_origin_m[axis]);
            d_highest.col(axis).setConstant(d_step_origin_m[axis]);
            continue;
        }
        d_pitch_m[axis] = (high_m - low_m) / (ports[axis] - 1);
        d_step_origin_m[axis] += ports[axis] % 2 == 0 ? d_pitch_m[axis] / 2 : 0;
    }
    // Any pitch serves an axis with one port, so long as it is not 0.
    const double any_pitch_m = step_m() > 0 ? step_m() : scenario.wavelength_m();
    d_pitch_m = (d_pitch_m.array() > 0).select(d_pitch_m, any_pitch_m);
}

void placement_rules::start_from(const layout& from_m)
{
    if (d_implies_order && !d_gantry_axis)
        d_order = subarray_order(d_lowest, d_highest, d_min_spacing_m, from_m);
}

bool placement_rules::can_swap_targets(int a, int b) const
{
    if (!are_interchangeable(a, b))
        return false;
    const place low_m = d_lowest.row(b) - d_lowest.row(a),
                high_m = d_highest.row(b) - d_highest.row(a);
    for (int axis : { 0, 1 }) {
        if (low_m[1 - axis] != 0 || high_m[1 - axis] != 0)
            continue;
        if ((d_order.stays_below(a, b, axis) && low_m[axis] >= 0 && high_m[axis] >= 0) ||
            (d_order.stays_below(b, a, axis) && low_m[axis] <= 0 && high_m[axis] <= 0))
            return true;
    }
    return false;
}

bool placement_rules::reaches(int subarray, const place& centre_m) const
{
    return (clamped(subarray, centre_m) - centre_m).cwiseAbs().maxCoeff() <=
           rounding_slack_m;
}

void placement_rules::confine(int subarray, const place& centre_m, double distance_m)
{
    const place inside_m = clamped(subarray, centre_m);
    d_lowest.row(subarray) =
        d_lowest.row(subarray).cwiseMax(inside_m - place::Constant(distance_m));
    d_highest.row(subarray) =
        d_highest.row(subarray).cwiseMin(inside_m + place::Constant(distance_m));
}

place placement_rules::clamped(int subarray, const place& centre_m) const
{
    return nearest_allowed_box(subarray, centre_m).clamped(centre_m);
}

layout placement_rules::clamped(const layout& positions_m) const
{
    layout inside_m(positions_m.rows(), 2);
    for (int m = 0; m < positions_m.rows(); ++m)
        inside_m.row(m) = clamped(m, positions_m.row(m));
    return inside_m;
}

void placement_rules::keep_elements_apart(const scenario& scenario)
{
    const double pitch_m = scenario.wavelength_m() / 2;
    d_element_gap_m = pitch_m + tip_clearance_m(scenario);
    d_extent_m =
        place(scenario.array.elements[0] - 1, scenario.array.elements[1] - 1) * pitch_m;
    d_touching_m = std::max(d_min_spacing_m, d_extent_m.maxCoeff() + d_element_gap_m);
}

std::array<std::pair<double, place>, 2>
placement_rules::clearances(const place& offset_m) const
{
    // A gantry spans the other axis, so distance along that does not count.
    const place first_axis = place::Unit(d_gantry_axis.value_or(0));
    const place apart_m = d_gantry_axis ? offset_m.cwiseProduct(first_axis) : offset_m;
    const double distance_m = apart_m.norm();
    const std::pair<double, place> centres(distance_m - d_min_spacing_m,
                                           distance_m > 0 ? place(apart_m / distance_m)
                                                          : first_axis);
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

double placement_rules::min_gap_m(int axis, double across_m) const
{
    const auto half_chord_m = [](double radius_m, double off_centre_m) {
        return std::sqrt(
            std::max(radius_m * radius_m - off_centre_m * off_centre_m, 0.0));
    };
    const double centres_m =
        half_chord_m(d_min_spacing_m, axis == d_gantry_axis ? 0 : across_m);
    const double beside_m = std::max(std::abs(across_m) - d_extent_m[1 - axis], 0.0);
    return beside_m >= d_element_gap_m - rounding_slack_m
               ? centres_m
               : std::max(centres_m,
                          d_extent_m[axis] + half_chord_m(d_element_gap_m, beside_m));
}

double placement_rules::min_clearance_m(const place& offset_m) const
{
    const auto both = clearances(offset_m);
    return std::min(both[0].first, both[1].first);
}

std::optional<std::pair<int, int>>
placement_rules::first_collision(const layout& positions_m) const
{
    for (int a = 0; a < positions_m.rows(); ++a)
        for (int b = a + 1; b < positions_m.rows(); ++b)
            if (clash(a, b, positions_m.row(a) - positions_m.row(b)))
                return std::pair(a, b);
    return std::nullopt;
}

void placement_rules::require(const layout& positions_m, const std::string& key) const
{
    for (int m = 0; d_has_ports && m < positions_m.rows(); ++m)
        if (const place port_m = snapped(m, positions_m.row(m));
            (port_m - positions_m.row(m)).norm() > 10 * rounding_slack_m)
            throw bad_value(indexed(key, m),
                            text("is ",
                                 (port_m - positions_m.row(m)).norm(),
                                 " m from the nearest port, which is at (",
                                 std::setprecision(12),
                                 port_m[0],
                                 ", ",
                                 port_m[1],
                                 ") m"));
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
        if (const auto axis = d_gantry_axis)
            throw bad_value(indexed(key, b),
                            text("has ",
                                 "xy"[*axis],
                                 " = ",
                                 positions_m(b, *axis),
                                 " m, but with mechanics ordered_",
                                 "xy"[*axis],
                                 " it must be at least the minimum spacing of ",
                                 d_min_spacing_m,
                                 " m above subarray ",
                                 a,
                                 "'s ",
                                 positions_m(a, *axis),
                                 " m"));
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
    return nearest_step(nearest_allowed_box(subarray, wanted_m), wanted_m);
}

placement_rules::box placement_rules::outermost_steps(int subarray) const
{
    const box whole = reach(subarray);
    return { nearest_step(whole, whole.lowest), nearest_step(whole, whole.highest) };
}

place placement_rules::step_counts(int subarray) const
{
    const auto [lowest_m, highest_m] = outermost_steps(subarray);
    return (highest_m - lowest_m).cwiseQuotient(d_pitch_m).array().round() + 1;
}

layout placement_rules::all_steps(int subarray) const
{
    const auto [lowest_m, highest_m] = outermost_steps(subarray);
    const place counts = step_counts(subarray);
    layout steps_m =
        grid(counts.prod(), counts[0], d_pitch_m[0], d_pitch_m[1]).rowwise() +
        (lowest_m + (highest_m - lowest_m) / 2);
    for (auto step_m : steps_m.rowwise())
        if (!reaches(subarray, step_m))
            step_m = snapped(subarray, step_m);
    return steps_m;
}

place placement_rules::nearest_step(const box& bounds, const place& wanted_m) const
{
    place result = bounds.clamped(wanted_m);
    for (int axis = 0; step_m() > 0 && axis < 2; ++axis) {
        const double low_m = bounds.lowest[axis], high_m = bounds.highest[axis];
        const auto steps_to = [&](double coordinate_m) {
            return (coordinate_m - d_step_origin_m[axis]) / d_pitch_m[axis];
        };
        const double first = std::ceil(steps_to(low_m - rounding_slack_m));
        const double last = std::floor(steps_to(high_m + rounding_slack_m));
        // A rail's fixed coordinate need not be a whole number of steps.
        result[axis] =
            first > last
                ? (low_m + high_m) / 2
                : std::clamp(std::clamp(std::round(steps_to(result[axis])), first, last) *
                                     d_pitch_m[axis] +
                                 d_step_origin_m[axis],
                             low_m,
                             high_m);
    }
    return result;
}

} // namespace gr::movant
