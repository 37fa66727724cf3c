// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/subarray_order.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {
namespace {

// Bit 0 of a quadrant's number is set where x is negative, and bit 1 where y is.
constexpr int quadrant_count = 4;
constexpr std::array<unsigned, 2> negative_half{ 0b1010, 0b1100 };

bool is_negative(int quadrant, int axis) { return quadrant >> axis & 1; }
bool has_quadrant(unsigned quadrants, int quadrant) { return quadrants >> quadrant & 1; }

//! The quadrants to which an offset within \p low_m and \p high_m can get from this one.
unsigned reachable_quadrants(int quadrant,
                             const place& low_m,
                             const place& high_m,
                             double spacing_m,
                             unsigned found = 0)
{
    found |= 1U << quadrant;
    for (int axis : { 0, 1 }) {
        // To change sides on one axis, they must be far enough apart on the other.
        const int across = 1 - axis, next = quadrant ^ (1 << axis);
        const double room_m =
            is_negative(quadrant, across) ? -low_m[across] : high_m[across];
        if (!has_quadrant(found, next) && room_m >= spacing_m - rounding_slack_m)
            found = reachable_quadrants(next, low_m, high_m, spacing_m, found);
    }
    return found;
}

} // namespace

subarray_order::subarray_order(int count, int axis) : d_count(count)
{
    for (int a = 0; a < count; ++a)
        for (int b = a + 1; b < count; ++b)
            limit(a, b, negative_half[axis]);
    d_ascending[axis].resize(count);
    std::iota(d_ascending[axis].begin(), d_ascending[axis].end(), 0);
}

subarray_order::subarray_order(const layout& lowest_m,
                               const layout& highest_m,
                               double spacing_m,
                               const layout& from_m)
    : d_count(from_m.rows())
{
    for (int a = 0; a < d_count; ++a) {
        for (int b = 0; b < a; ++b) {
            const place low_m = lowest_m.row(a) - highest_m.row(b),
                        high_m = highest_m.row(a) - lowest_m.row(b),
                        offset_m = from_m.row(a) - from_m.row(b);
            const bool can_meet =
                low_m.cwiseMax(-high_m).cwiseMax(0).norm() < spacing_m - rounding_slack_m;
            const int start = (offset_m[0] < 0) + 2 * (offset_m[1] < 0);
            if (can_meet)
                limit(a, b, reachable_quadrants(start, low_m, high_m, spacing_m));
        }
    }
    for (int axis = 0; axis < 2 && !empty(); ++axis) {
        std::vector<int>& all = d_ascending[axis];
        all.resize(d_count);
        std::iota(all.begin(), all.end(), 0);
        std::stable_sort(all.begin(), all.end(), [&](int a, int b) {
            return from_m(a, axis) < from_m(b, axis);
        });
    }
}

void subarray_order::limit(int a, int b, unsigned quadrants)
{
    if (quadrants == all_quadrants)
        return;
    d_quadrants.resize(static_cast<std::size_t>(d_count) * d_count, all_quadrants);
    unsigned opposite = 0;
    for (int quadrant = 0; quadrant < quadrant_count; ++quadrant)
        opposite |= has_quadrant(quadrants, quadrant) << (quadrant_count - 1 - quadrant);
    d_quadrants[a * d_count + b] = quadrants;
    d_quadrants[b * d_count + a] = opposite;
}

place subarray_order::shortest_step_into_m(unsigned quadrants, const place& offset_m)
{
    if (quadrants == all_quadrants)
        return place::Zero();
    place shortest_m = place::Constant(HUGE_VAL);
    for (int quadrant = 0; quadrant < quadrant_count; ++quadrant) {
        const auto into = [&](int axis) {
            return is_negative(quadrant, axis) ? std::min(-offset_m[axis], 0.0)
                                               : std::max(-offset_m[axis], 0.0);
        };
        const place step_m(into(0), into(1));
        if (has_quadrant(quadrants, quadrant) &&
            step_m.squaredNorm() < shortest_m.squaredNorm())
            shortest_m = step_m;
    }
    return shortest_m;
}

bool subarray_order::allows(const layout& positions_m) const
{
    for (int a = 0; a < d_count && !empty(); ++a)
        for (int b = 0; b < a; ++b)
            if (!allows(a, b, positions_m.row(a) - positions_m.row(b)))
                return false;
    return true;
}

bool subarray_order::stays_below(int a, int b, int axis) const
{
    return !empty() && (quadrants(a, b) & ~negative_half[axis]) == 0;
}

} // namespace gr::movant
