// SPDX-License-Identifier: GPL-3.0-or-later
// The geometry of a scan: what it covers, and where its border is.
#pragma once

#include "core/scene/geometry.h"

namespace gr::movant {

//! The places that lie in no square of side \p gap_m that is empty of samples. They
//! include the samples' own, and nothing beyond the outermost.
std::vector<rectangle>
covered_places(const layout& positions_m, double gap_m, double wavelength_m);

//! Nine in ten of the distinct positions have a neighbour this near, along each axis.
double sample_pitch_m(const layout& positions_m, double wavelength_m);

struct line {
    place through_m;
    place direction; //!< Of length 1.

    place nearest(const place& at_m) const
    {
        return through_m + direction * direction.dot(at_m - through_m);
    }
};

//! The line on which all positions lie, if there is one.
std::optional<line> common_line(const layout& positions_m, double wavelength_m);

//! Whether each position is in the outermost fifth or so.
std::vector<bool> on_border(const layout& positions_m, double wavelength_m);

} // namespace gr::movant
