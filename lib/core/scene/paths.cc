// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/paths.h"

namespace gr::movant {
namespace {

//! Friis's gain at the origin, through the element's pattern, which has no back lobe.
double free_space_gain(const point& position_m, const scenario& scenario)
{
    const double range_m =
        std::hypot(position_m[0], position_m[1], position_m[2]) + 1e-100;
    const double pattern = std::pow(std::max(position_m[2] / range_m, 0.0),
                                    scenario.array.element_cosine_power / 2);
    return pattern * scenario.wavelength_m() / (4 * M_PI * range_m);
}

} // namespace

std::vector<path> paths_of(const user& who, const scenario& scenario)
{
    std::vector<path> paths;
    paths.reserve(who.paths.size() + 1);
    if (who.line_of_sight)
        paths.push_back(
            { who.position_m,
              who.gain ? *who.gain : free_space_gain(who.position_m, scenario) });
    paths.insert(paths.end(), who.paths.begin(), who.paths.end());
    return paths;
}

} // namespace gr::movant
