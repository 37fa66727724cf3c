// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/geometry.h"

namespace gr::movant {

double distance_to_segment(const place& point_m, const place& from_m, const place& to_m);

/*!
 * The room that subarrays take up in their plane, whatever the minimum spacing says. The
 * elements of two subarrays stay half a wavelength apart, as they are within one, and
 * dipoles pass with a gap between their wires. A single element that is no dipole is a
 * point, and has no outline.
 *
 * An offset is the centre of subarray a minus that of subarray b.
 */
class outlines
{
public:
    //! Steps whose every multiple from -1 to 1 is added to an offset.
    using sweep = std::array<place, 2>;

    explicit outlines(const scenario& scenario);

    bool empty() const { return d_reach_m == 0; }

    //! Centres that are this far apart along x or y are clear.
    double reach_m() const { return d_reach_m; }

    //! The smallest clearance along the sweep; negative if they would come too close.
    double clearance_m(int a,
                       int b,
                       const place& offset_m,
                       const sweep& swept_m = { place::Zero(), place::Zero() }) const;

    //! Whether they cannot even stand there.
    bool overlap(int a, int b, const place& offset_m) const;

    //! How far the offsets with a negative clearance extend along a unit vector.
    double extent_m(int a, int b, const place& direction) const;

private:
    //! A dipole seen from the front: all within a radius of a line.
    struct capsule {
        place half_m = place::Zero();
        double radius_m = 0;
    };

    double clearance_m(
        int a, int b, const place& offset_m, const sweep& swept_m, double tips_m) const;
    bool has_wires(int a, int b) const;

    place d_extent_m;             //!< From a subarray's first element to its last.
    double d_element_gap_m;       //!< 0 for single elements.
    double d_tip_gap_m;           //!< Between wires that pass.
    std::vector<capsule> d_wires; //!< For each subarray; empty without dipoles.
    double d_reach_m = 0;
};

} // namespace gr::movant
