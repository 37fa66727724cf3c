// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/paths.h"
#include "core/scene/element_response.h"

namespace gr::movant {

double free_space_gain(const point& position_m, double wavelength_m, double amplitude)
{
    const auto [x_m, y_m, z_m] = position_m;
    const double range_m = std::hypot(x_m, y_m, z_m) + 1e-100;
    return amplitude * wavelength_m / (4 * M_PI * range_m);
}

double distance_m(const path& path, const place& antenna_m)
{
    const auto [x, y, z] = towards(path);
    return path.direction ? -antenna_m.dot(place(x, y))
                          : std::hypot(x - antenna_m[0], y - antenna_m[1], z);
}

double element_gain(const point& towards_m, const antenna_array& array)
{
    return default_response(array)->amplitude_in_gain(towards_m);
}

std::vector<path> paths_of(const user& receiver, const scenario& scenario)
{
    std::vector<path> paths;
    paths.reserve(receiver.paths.size() + 1);
    if (receiver.line_of_sight)
        paths.push_back(
            { receiver.position_m,
              receiver.gain
                  ? *receiver.gain
                  : free_space_gain(receiver.position_m,
                                    scenario.wavelength_m(),
                                    element_gain(receiver.position_m, scenario.array)) });
    paths.insert(paths.end(), receiver.paths.begin(), receiver.paths.end());
    return paths;
}

} // namespace gr::movant
