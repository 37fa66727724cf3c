// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/outlines.h"
#include "core/scene/subarray_order.h"
#include "core/scene/wires.h"

#include <algorithm>

namespace gr::movant {
namespace {

double cross(const place& a, const place& b) { return a[0] * b[1] - a[1] * b[0]; }

//! From a point to the Minkowski sum of the segments from -g to g, which is a convex
//! polygon whose edges are the generators g in the order of their angles. 0 within it.
double distance_to_zonogon(const place& point_m, std::array<place, 6> generators_m)
{
    place vertex_m = place::Zero();
    for (place& each_m : generators_m) {
        each_m *= each_m[1] < 0 || (each_m[1] == 0 && each_m[0] < 0) ? -1 : 1;
        vertex_m -= each_m;
    }
    const auto rank = [](const place& g) { return -g[0] / (g.lpNorm<1>() + 1e-300); };
    std::sort(generators_m.begin(), generators_m.end(), [&](auto& one, auto& other) {
        return rank(one) < rank(other);
    });
    double min_m = point_m.norm();
    bool inside = !vertex_m.isZero(0);
    for (const place& each_m : generators_m) {
        const place next_m = vertex_m + 2 * each_m;
        // The other half of the edges mirrors this one.
        for (const place& probe_m : { point_m, place(-point_m) }) {
            min_m = std::min(min_m, distance_to_segment(probe_m, vertex_m, next_m));
            inside &=
                cross(each_m, probe_m - vertex_m) >= rounding_slack_m * each_m.norm();
        }
        vertex_m = next_m;
    }
    return inside ? 0 : min_m;
}

} // namespace

double distance_to_segment(const place& point_m, const place& from_m, const place& to_m)
{
    const place along = to_m - from_m;
    const double share = std::clamp(
        (point_m - from_m).dot(along) / (along.squaredNorm() + 1e-300), 0.0, 1.0);
    return (from_m + share * along - point_m).norm();
}

outlines::outlines(const scenario& scenario)
{
    const antenna_array& array = scenario.array;
    const double wavelength_m = scenario.wavelength_m(),
                 half_m = wire::half_length_wavelengths * wavelength_m,
                 radius_m = wire::diameter_wavelengths / 2 * wavelength_m;
    d_extent_m = place(array.elements[0] - 1, array.elements[1] - 1) * wavelength_m / 2;
    d_element_gap_m = d_extent_m.isZero(0) ? 0 : wavelength_m / 2;
    d_tip_gap_m = wire::tip_clearance_wavelengths * wavelength_m;
    d_reach_m = d_extent_m.maxCoeff() + d_element_gap_m;
    for (int m = 0; m < array.subarrays && !array.antenna.empty(); ++m) {
        if (antenna_of(array, m).kind != antenna_kind::dipole)
            continue;
        vector3 axis = frame_on_array(antenna_of(array, m)).col(1);
        if (array.orientations_rad.size() != 0)
            axis = rotation_by(array.orientations_rad.row(m)) * axis;
        d_wires.resize(array.subarrays);
        // One that turns may point anywhere.
        d_wires[m] = can_turn(array)
                         ? capsule{ place::Zero(), half_m }
                         : capsule{ (half_m - radius_m) * axis.head<2>(), radius_m };
        d_reach_m = d_extent_m.maxCoeff() + 2 * half_m + d_tip_gap_m;
    }
}

bool outlines::has_wires(int a, int b) const
{
    return !d_wires.empty() && d_wires[a].radius_m + d_wires[b].radius_m > 0;
}

double outlines::clearance_m(
    int a, int b, const place& offset_m, const sweep& swept_m, double tips_m) const
{
    const auto distance_m = [&](const place& wire_m, const place& other_m) {
        return distance_to_zonogon(offset_m,
                                   { place(d_extent_m[0], 0),
                                     place(0, d_extent_m[1]),
                                     swept_m[0],
                                     swept_m[1],
                                     wire_m,
                                     other_m });
    };
    const double elements_m =
        d_element_gap_m > 0 ? distance_m(place::Zero(), place::Zero()) - d_element_gap_m
                            : HUGE_VAL;
    if (!has_wires(a, b))
        return elements_m;
    return std::min(elements_m,
                    distance_m(d_wires[a].half_m, d_wires[b].half_m) -
                        d_wires[a].radius_m - d_wires[b].radius_m - tips_m);
}

double
outlines::clearance_m(int a, int b, const place& offset_m, const sweep& swept_m) const
{
    return clearance_m(a, b, offset_m, swept_m, d_tip_gap_m);
}

bool outlines::overlap(int a, int b, const place& offset_m) const
{
    return offset_m.cwiseAbs().maxCoeff() < d_reach_m &&
           clearance_m(a, b, offset_m, { place::Zero(), place::Zero() }, 0) <
               -10 * rounding_slack_m;
}

double outlines::extent_m(int a, int b, const place& direction) const
{
    double wires_m = has_wires(a, b) ? d_tip_gap_m : 0;
    for (int m : { a, b })
        if (has_wires(a, b))
            wires_m += std::abs(d_wires[m].half_m.dot(direction)) + d_wires[m].radius_m;
    return d_extent_m.dot(direction.cwiseAbs()) + std::max(d_element_gap_m, wires_m);
}

} // namespace gr::movant
