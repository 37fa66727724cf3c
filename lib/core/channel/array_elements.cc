// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/array_elements.h"

namespace gr::movant {

array_elements::array_elements(const scenario& scenario,
                               antenna_frame (*frame_of)(const antenna&))
    : d_turn_rad(as_vector(scenario.array.max_turn_rad).sum()),
      d_wavelength_m(scenario.wavelength_m()),
      d_per_subarray(scenario.array.elements_per_subarray()),
      d_coupled(scenario.array.coupling.value_or(false))
{
    require_settled_coupling(scenario);
    const antenna_array& array = scenario.array;
    for (int m = 0; m < array.subarrays; ++m) {
        if (m > 0 && array.antenna.size() < 2) {
            d_unturned.push_back(d_unturned.front());
            continue;
        }
        d_responses.push_back(array.antenna.empty() ? default_response(array)
                                                    : response_of(antenna_of(array, m)));
        d_unturned.push_back(
            { d_responses.back().get(), frame_of(antenna_of(array, m)) });
    }
    d_given = d_unturned;
    d_given = turned(array.orientations_rad);
    const auto [lowest_rad, highest_rad] = turning_range_rad(array);
    d_midway = can_turn() ? turned((lowest_rad + highest_rad) / 2) : d_given;
}

std::vector<element> array_elements::turned(const orientations& turned_rad) const
{
    std::vector<element> elements = d_given;
    for (Eigen::Index m = 0; m < turned_rad.rows(); ++m)
        elements[m].frame = rotation_by(turned_rad.row(m)) * d_unturned[m].frame;
    return elements;
}

std::shared_ptr<const coupling> array_elements::coupling_at(
    const layout& antennas_m, const orientations& turned_rad, bool with_gradients) const
{
    if (!d_coupled)
        return nullptr;
    const std::vector<element> elements = turned(turned_rad);
    std::vector<wire> wires;
    wires.reserve(antennas_m.rows());
    for (Eigen::Index n = 0; n < antennas_m.rows(); ++n)
        wires.push_back({ vector3(antennas_m(n, 0), antennas_m(n, 1), 0) / d_wavelength_m,
                          elements[n / d_per_subarray].frame.col(1) });
    return coupling::of(std::move(wires),
                        !with_gradients ? impedance_gradients::none
                        : can_turn()    ? impedance_gradients::all
                                        : impedance_gradients::by_position);
}

real_vector array_elements::max_within(const vector3& direction, double angle_rad) const
{
    real_vector bounds(subarrays());
    for (int m = 0; m < subarrays(); ++m) {
        const element& midway = d_midway[m];
        bounds[m] =
            m > 0 && midway == d_midway[m - 1]
                ? bounds[m - 1]
                : midway.response->max_within(midway.frame.transpose() * direction,
                                              angle_rad + d_turn_rad);
    }
    return bounds;
}

} // namespace gr::movant
