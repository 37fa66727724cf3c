// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/placement/outlines.h"
#include "core/scene/subarray_order.h"

#include <memory>

namespace gr::movant {

//! Whether the region is a rail, or too narrow for one subarray to pass another.
bool is_single_file(const antenna_array& array);

//! Where subarrays may stand: each within its reach, on the stages' steps, and apart.
//! The first and last are the region and spacing constraints of the paper's Section
//! III-A.
//!
//! Stages may also have an order. require() and spaced() check the order that the
//! mechanics state. The order that narrow stages imply depends on where they stand, so it
//! applies only to the layouts that are made here.
class placement_rules
{
public:
    struct box {
        place lowest;
        place highest;

        place clamped(const place& centre_m) const
        {
            return centre_m.cwiseMax(lowest).cwiseMin(highest);
        }
    };

    //! The scenario's minimum spacing must be filled in.
    explicit placement_rules(const scenario& scenario);

    //! The corners of each subarray's reach.
    const layout& lowest() const { return d_lowest; }
    const layout& highest() const { return d_highest; }
    double min_spacing_m() const { return d_min_spacing_m; }

    //! Between steps along x and y; 0 if there are none. Ports count as steps.
    const place& pitch_m() const { return d_pitch_m; }
    double step_m() const { return d_pitch_m.maxCoeff(); }
    bool has_ports() const { return d_has_ports; }

    //! The axis along which gantries keep their order, if the mechanics say so.
    std::optional<int> gantry_axis() const { return d_gantry_axis; }

    const subarray_order& order() const { return d_order; }

    //! What moves must keep clear besides the spacing. No other method looks at them.
    const movant::outlines& outlines() const { return d_outlines; }

    //! Takes the implied order from \p from_m, and not from the scenario's positions.
    void start_from(const layout& from_m);

    //! Whether one has the other's antenna and fixed angles, and so can replace it.
    bool are_interchangeable(int a, int b) const
    {
        return first_interchangeable(a) == first_interchangeable(b);
    }
    int first_interchangeable(int subarray) const
    {
        return d_first_interchangeable.empty() ? 0 : d_first_interchangeable[subarray];
    }

    //! Whether two that are in the wrong order can always mend that by swapping targets.
    bool can_swap_targets(int a, int b) const;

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
    //! apart, and coupled dipoles a little more.
    void keep_elements_apart(const scenario& scenario);

    //! The nearest point that is in reach and on a step.
    place snapped(int subarray, const place& wanted_m) const;

    bool reaches(int subarray, const place& centre_m) const;

    //! Narrows a subarray's reach to within \p distance_m of \p centre_m on each axis.
    void confine(int subarray, const place& centre_m, double distance_m);

    //! Narrows the reach of those that can move to its parts in \p rectangles_m, or
    //! within \p slack_m of them; after confine(), if both are used. lowest() and
    //! highest() then enclose those parts. Returns false, and leaves the rules unusable,
    //! if a subarray has nowhere left to stand.
    bool confine_to_rectangles(const std::vector<rectangle>& rectangles_m,
                               double slack_m);

    //! The subarray's allowed rectangle that is nearest to \p centre_m, or its whole
    //! reach if it has none.
    box nearest_allowed_box(int subarray, const place& centre_m) const;

    //! A subarray's first and last step along each axis.
    box outermost_steps(int subarray) const;

    //! How many steps a subarray has along x and y, and all of them. There must be steps.
    place step_counts(int subarray) const;
    layout all_steps(int subarray) const;

    //! The projection onto the region, B{.} in the paper's Section III-C.
    layout clamped(const layout& positions_m) const;
    place clamped(int subarray, const place& centre_m) const;

    //! Whether two subarrays \p offset_m apart are too close.
    bool collide(const place& offset_m) const
    {
        return could_touch(offset_m, 0) && min_clearance_m(offset_m) < -rounding_slack_m;
    }

    //! Whether subarray \p a, at \p offset_m from \p b, breaks the spacing or the
    //! mechanics.
    bool clash(int a, int b, const place& offset_m) const
    {
        return collide(offset_m) || (d_gantry_axis && !d_order.allows(a, b, offset_m));
    }

    //! A quick test that is true wherever a clearance is below \p margin_m.
    bool could_touch(const place& offset_m, double margin_m) const
    {
        return (d_gantry_axis ? std::abs(offset_m[*d_gantry_axis])
                              : std::max(std::abs(offset_m[0]), std::abs(offset_m[1]))) <
               d_touching_m + margin_m;
    }

    //! The clearance of the centres and that of the elements, each with its gradient by
    //! the offset.
    std::array<std::pair<double, place>, 2> clearances(const place& offset_m) const;

    //! How far apart two must be on \p axis, if they are \p across_m apart on the other.
    double min_gap_m(int axis, double across_m) const;

    bool spaced(const layout& positions_m) const { return !first_collision(positions_m); }

    //! Throws bad_value for a layout outside the reach or too close. Steps are not
    //! required, since a stage may stand anywhere when it is switched on. Ports are.
    void require(const layout& positions_m, const std::string& key) const;

    //! Whether a subarray may stand at \p centre_m beside those of \p others.
    bool fits(int subarray,
              const place& centre_m,
              const layout& positions_m,
              const std::vector<int>& others) const;

    //! A layout that keeps every rule and is close to \p wanted_m, if one is found.
    std::optional<layout> nearest_allowed(const layout& wanted_m) const;

private:
    box reach(int subarray) const
    {
        return { d_lowest.row(subarray), d_highest.row(subarray) };
    }
    void use_ports_as_steps(const scenario& scenario);
    place nearest_step(const box& bounds, const place& wanted_m) const;
    double min_clearance_m(const place& offset_m) const;
    std::optional<std::pair<int, int>> first_collision(const layout& positions_m) const;
    std::optional<place> nearest_free(int subarray,
                                      const layout& positions_m,
                                      const std::vector<int>& placed) const;

    layout d_lowest;
    layout d_highest;
    //! Empty, or for each subarray; those with one reach share theirs.
    std::vector<std::shared_ptr<const std::vector<rectangle>>> d_rectangles_m;
    double d_min_spacing_m;
    place d_pitch_m;
    place d_step_origin_m = place::Zero(); //!< Steps are whole pitches from it.
    bool d_has_ports;
    std::vector<int> d_first_interchangeable;
    bool d_implies_order;
    movant::outlines d_outlines;
    std::optional<int> d_gantry_axis;
    subarray_order d_order;
    place d_extent_m =
        place::Zero(); //!< Of a subarray, from its first element to its last.
    double d_element_gap_m = 0;
    double d_touching_m = d_min_spacing_m;
};

} // namespace gr::movant
