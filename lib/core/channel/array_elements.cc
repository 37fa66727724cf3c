// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/array_elements.h"

namespace gr::movant {

array_elements::array_elements(const scenario& scenario)
    : d_turn_rad(as_vector(scenario.array.max_turn_rad).sum()),
      d_wavelength_m(scenario.wavelength_m()),
      d_per_subarray(scenario.array.elements_per_subarray()),
      d_coupled(scenario.array.coupling.value_or(false))
{
    require_settled_coupling(scenario);
    const antenna_array& array = scenario.array;
    for (int m = 0; m < array.subarrays; ++m) {
        if (m > 0 && array.antenna.size() < 2) {
            d_rest.push_back(d_rest.front());
            continue;
        }
        d_responses.push_back(array.antenna.empty() ? default_response(array)
                                                    : response_of(antenna_of(array, m)));
        d_rest.push_back(
            { d_responses.back().get(), frame_on_array(antenna_of(array, m)) });
    }
    d_given = d_rest;
    d_given = turned(array.orientations_rad);
    const auto [lowest_rad, highest_rad] = turning_range_rad(array);
    d_midway = can_turn() ? turned((lowest_rad + highest_rad) / 2) : d_given;
}

std::vector<element> array_elements::turned(const orientations& turned_rad) const
{
    std::vector<element> elements = d_given;
    for (Eigen::Index m = 0; m < turned_rad.rows(); ++m)
        elements[m].held = rotation_by(turned_rad.row(m)) * d_rest[m].held;
    return elements;
}

std::shared_ptr<const coupling> array_elements::coupling_at(
    const layout& antennas_m, const orientations& turned_rad, bool with_slopes) const
{
    if (!d_coupled)
        return nullptr;
    const std::vector<element> elements = turned(turned_rad);
    std::vector<wire> wires;
    wires.reserve(antennas_m.rows());
    for (Eigen::Index n = 0; n < antennas_m.rows(); ++n)
        wires.push_back({ vector3(antennas_m(n, 0), antennas_m(n, 1), 0) / d_wavelength_m,
                          elements[n / d_per_subarray].held.col(1) });
    return coupling::of(std::move(wires), with_slopes);
}

real_vector array_elements::max_within(const vector3& direction, double angle_rad) const
{
    real_vector most(subarrays());
    for (int m = 0; m < subarrays(); ++m) {
        const element& own = d_midway[m];
        most[m] = m > 0 && own == d_midway[m - 1]
                      ? most[m - 1]
                      : own.response->max_within(own.held.transpose() * direction,
                                                 angle_rad + d_turn_rad);
    }
    return most;
}

} // namespace gr::movant
