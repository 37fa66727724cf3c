// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/geometry.h"

namespace gr::movant {

// Forgives rounding where subarrays stand exactly at the spacing or on an edge.
constexpr double rounding_slack_m = 1e-10;

//! Where subarrays may stand: each within its reach, on the stages' steps, and apart.
//! The first and last are the region and spacing constraints of the paper's Section
//! III-A.
class placement_rules
{
public:
    //! The scenario's minimum spacing must be filled in.
    explicit placement_rules(const scenario& scenario);

    //! The corners of each subarray's reach.
    const layout& lowest() const { return d_lowest; }
    const layout& highest() const { return d_highest; }
    double min_spacing_m() const { return d_min_spacing_m; }

    double step_m() const { return d_step_m; }

    //! A rail cannot move along one axis, and a fixed subarray along either.
    bool can_move(int subarray, int axis) const
    {
        return d_lowest(subarray, axis) < d_highest(subarray, axis);
    }
    bool can_move(int subarray) const
    {
        return can_move(subarray, 0) || can_move(subarray, 1);
    }

    //! Adds the rule that the elements of different subarrays stay half a wavelength
    //! apart.
    void keep_elements_apart(const scenario& scenario);

    //! The nearest point that is in reach and on a step.
    place snapped(int subarray, const place& wanted_m) const;

    bool reaches(int subarray, const place& spot_m) const;

    //! Narrows a subarray's reach to within \p distance_m of \p centre_m on each axis.
    void confine(int subarray, const place& centre_m, double distance_m);

    //! The projection onto the region, B{.} in the paper's Section III-C.
    layout clamped(const layout& positions_m) const;
    place clamped(int subarray, const place& spot_m) const;

    //! Whether two subarrays \p offset_m apart are too close.
    bool collide(const place& offset_m) const
    {
        return could_touch(offset_m, 0) &&
               least_clearance_m(offset_m) < -rounding_slack_m;
    }

    //! A quick test that is true wherever a clearance is below \p margin_m.
    bool could_touch(const place& offset_m, double margin_m) const
    {
        return std::max(std::abs(offset_m[0]), std::abs(offset_m[1])) <
               d_touching_m + margin_m;
    }

    //! By how much the centres and the elements keep their rules, and the way to widen
    //! that.
    std::array<std::pair<double, place>, 2> clearances(const place& offset_m) const;
    bool spaced(const layout& positions_m) const { return !first_collision(positions_m); }

    //! Throws bad_value for a layout outside the reach or too close. Steps are not
    //! required, since a stage may stand anywhere when it is switched on.
    void require(const layout& positions_m, const std::string& key) const;

    //! A layout that keeps every rule and is close to \p wanted_m, if one is found.
    std::optional<layout> nearest_allowed(const layout& wanted_m) const;

private:
    double least_clearance_m(const place& offset_m) const;
    std::optional<std::pair<int, int>> first_collision(const layout& positions_m) const;
    std::optional<place> nearest_free(int subarray,
                                      const place& wanted_m,
                                      const std::vector<place>& taken_m) const;

    layout d_lowest;
    layout d_highest;
    double d_min_spacing_m;
    double d_step_m;
    place d_extent_m =
        place::Zero(); //!< Of a subarray, from its first element to its last.
    double d_element_gap_m = 0;
    double d_touching_m = d_min_spacing_m;
};

//! The even grid, or the middle of each stage; else the nearest layout that is allowed.
layout default_layout(const antenna_array& array, const placement_rules& rules);

} // namespace gr::movant
