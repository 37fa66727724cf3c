// SPDX-License-Identifier: GPL-3.0-or-later
// The part of placement_rules that finds the nearest allowed layout.
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/placement/placement_rules.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {
namespace {

constexpr int up = 1, down = -1;

// A search on circles is quicker, but may miss the last free ports. Only grids up to this
// size can be that full.
constexpr int max_ports_to_try = 4 * limits::subarrays;

layout unit_circle(int count)
{
    layout directions(count, 2);
    for (int i = 0; i < count; ++i)
        directions.row(i) << std::cos(2 * M_PI * i / count),
            std::sin(2 * M_PI * i / count);
    return directions;
}

template <typename IsFree>
std::optional<place>
nearest_of(const layout& candidates_m, const place& wanted_m, const IsFree& is_free)
{
    std::optional<place> nearest_m;
    double min_m2 = HUGE_VAL;
    for (const place centre_m : candidates_m.rowwise())
        if (const double distance_m2 = (centre_m - wanted_m).squaredNorm();
            distance_m2 < min_m2 && is_free(centre_m)) {
            min_m2 = distance_m2;
            nearest_m = centre_m;
        }
    return nearest_m;
}

//! Each subarray in turn yields in \p direction to those that it cannot pass, as far as
//! its reach allows. Gaps are those needed at the subarrays' present other coordinates.
layout pushed(const placement_rules& rules, layout positions_m, int axis, int direction)
{
    std::vector<int> sequence = rules.order().ascending(axis);
    if (direction == down)
        std::reverse(sequence.begin(), sequence.end());
    const place ahead = direction * place::Unit(axis);
    for (auto m = sequence.begin(); m != sequence.end(); ++m) {
        allow_interruption(m - sequence.begin());
        const place centre_m = positions_m.row(*m);
        double shortfall_m = 0;
        for (auto other = sequence.begin(); other != m; ++other) {
            const place offset_m = centre_m - positions_m.row(*other);
            if (direction == up ? rules.order().stays_below(*other, *m, axis)
                                : rules.order().stays_below(*m, *other, axis))
                shortfall_m = std::max(shortfall_m,
                                       rules.min_gap_m(axis, offset_m[1 - axis]) -
                                           offset_m.dot(ahead));
        }
        place moved_m = rules.snapped(*m, centre_m + shortfall_m * ahead);
        if ((moved_m - centre_m).dot(ahead) < shortfall_m - rounding_slack_m)
            moved_m = rules.snapped(*m, moved_m + rules.step_m() * ahead);
        positions_m.row(*m) = moved_m;
    }
    return positions_m;
}

//! Slides the subarrays into their order. Placed one by one, the first would often leave
//! the next no room.
layout slid_into_order(const placement_rules& rules, layout positions_m)
{
    for (int m = 0; m < positions_m.rows(); ++m)
        positions_m.row(m) = rules.snapped(m, positions_m.row(m));
    for (int axis : { 0, 1 }) {
        // The second push brings back those that the first ran into the end of a stage.
        const auto pushed_and_back = [&](const layout& start_m, int first) {
            return pushed(rules, pushed(rules, start_m, axis, first), axis, -first);
        };
        // The mean shares the movement among them, and a last pass puts it on the steps.
        positions_m =
            (pushed_and_back(positions_m, up) + pushed_and_back(positions_m, down)) / 2;
        positions_m = pushed_and_back(positions_m, up);
    }
    return positions_m;
}

} // namespace

bool placement_rules::fits(int subarray,
                           const place& centre_m,
                           const layout& positions_m,
                           const std::vector<int>& others) const
{
    allow_interruption(others.size());
    return std::none_of(others.rbegin(), others.rend(), [&](int other) {
        const place offset_m = centre_m - positions_m.row(other);
        return other != subarray &&
               (collide(offset_m) || !d_order.allows(subarray, other, offset_m));
    });
}

std::optional<place> placement_rules::nearest_free(int subarray,
                                                   const layout& positions_m,
                                                   const std::vector<int>& placed) const
{
    const auto is_free = [&](const place& candidate_m) {
        return fits(subarray, candidate_m, positions_m, placed);
    };
    const place centre = snapped(subarray, positions_m.row(subarray));
    if (is_free(centre))
        return centre;
    if (d_has_ports && step_counts(subarray).prod() <= max_ports_to_try)
        return nearest_of(all_steps(subarray), positions_m.row(subarray), is_free);

    // Search outwards on circles that start fine, since most collisions are slight.
    double overlap_m = 0; // no circle within it can be free
    for (const int other : placed)
        if (const place offset_m = centre - positions_m.row(other);
            other != subarray && could_touch(offset_m, 0))
            overlap_m =
                std::max(overlap_m, -min_clearance_m(offset_m) - d_pitch_m.norm());
    static const layout directions = unit_circle(32);
    const double farthest_m =
        2 * (d_highest.row(subarray) - d_lowest.row(subarray)).norm();
    for (double radius_m =
             std::max({ d_touching_m / 256, d_pitch_m.minCoeff(), overlap_m });
         radius_m <= farthest_m;
         radius_m += std::max(radius_m / 8, d_touching_m / 256)) {
        for (const place direction : directions.rowwise()) {
            const place candidate_m = snapped(subarray, centre + radius_m * direction);
            if (is_free(candidate_m))
                return candidate_m;
        }
    }
    return std::nullopt;
}

std::optional<layout> placement_rules::nearest_allowed(const layout& wanted_m) const
{
    // Those with the least room choose first.
    const real_vector room_m = (d_highest - d_lowest).rowwise().sum();
    std::vector<int> sequence(wanted_m.rows());
    std::iota(sequence.begin(), sequence.end(), 0);
    std::stable_sort(sequence.begin(), sequence.end(), [&](int a, int b) {
        return room_m[a] < room_m[b];
    });

    layout allowed = d_order.empty() ? wanted_m : slid_into_order(*this, wanted_m);
    std::vector<int> placed;
    for (int m : sequence) {
        const auto candidate_m = nearest_free(m, allowed, placed);
        if (!candidate_m)
            return std::nullopt;
        allowed.row(m) = *candidate_m;
        placed.push_back(m);
    }
    return allowed;
}

} // namespace gr::movant
