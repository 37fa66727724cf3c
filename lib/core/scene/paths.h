// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/geometry.h"

namespace gr::movant {

//! The amplitude of the elements' pattern that the gain of a path to a point includes.
double element_gain(const point& towards_m, const antenna_array& array);

//! Friis's gain at the origin, of an element that sends \p amplitude that way.
double
free_space_gain(const point& position_m, double wavelength_m, double amplitude = 1);

//! From a path's source to an antenna. A plane wave's is counted from its front through
//! the origin, and so may be negative.
double distance_m(const path& path, const place& antenna_m);

//! A path's source, or a plane wave's direction.
inline const point& towards(const path& path)
{
    return path.direction ? *path.direction : path.source_m;
}

//! All of a user's paths, the direct one first, with their gains filled in.
std::vector<path> paths_of(const user& receiver, const scenario& scenario);

} // namespace gr::movant
