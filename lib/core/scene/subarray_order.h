// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/geometry.h"

#include <cstdint>

namespace gr::movant {

// Allows for rounding where subarrays stand exactly at the spacing or on an edge.
constexpr double rounding_slack_m = 1e-10;

/*!
 * On which sides of each other the subarrays must stay. An offset is the position of
 * subarray a minus that of subarray b.
 *
 * Two stages allow the offsets in a box, less the disc of the minimum spacing. What that
 * leaves of each quadrant is connected, and two quadrants join if the box reaches past
 * the disc on the half-axis between them. That is exact for a pair, but a third subarray
 * may still be in the way, which only the planner can tell.
 */
class subarray_order
{
public:
    //! All may pass each other.
    subarray_order() = default;

    //! Gantries, in the order of their indices along \p axis.
    subarray_order(int count, int axis);

    //! The order that stages with these corners must keep, once they stand at \p from_m.
    subarray_order(const layout& lowest_m,
                   const layout& highest_m,
                   double spacing_m,
                   const layout& from_m);

    bool empty() const { return d_quadrants.empty(); }

    //! Whether there is any side of \p b on which \p a cannot be.
    bool binds(int a, int b) const
    {
        return !empty() && quadrants(a, b) != all_quadrants;
    }

    //! The least change that brings an offset to a side where it may be.
    place order_correction_m(int a, int b, const place& offset_m) const
    {
        return empty() ? place::Zero() : shortest_step_into_m(quadrants(a, b), offset_m);
    }

    bool allows(int a, int b, const place& offset_m) const
    {
        return empty() || order_correction_m(a, b, offset_m).isZero(rounding_slack_m);
    }
    bool allows(const layout& positions_m) const;

    //! Whether \p a always has the lower coordinate on \p axis.
    bool stays_below(int a, int b, int axis) const;

    //! All subarrays, each after those that stay below it; none if the order is empty.
    const std::vector<int>& ascending(int axis) const { return d_ascending[axis]; }

private:
    static constexpr unsigned all_quadrants = 0b1111;

    static place shortest_step_into_m(unsigned quadrants, const place& offset_m);
    void limit(int a, int b, unsigned quadrants);
    unsigned quadrants(int a, int b) const { return d_quadrants[a * d_count + b]; }

    int d_count = 0;
    std::vector<std::uint8_t> d_quadrants; //!< For each pair, a bit for each allowed one.
    std::array<std::vector<int>, 2> d_ascending;
};

} // namespace gr::movant
