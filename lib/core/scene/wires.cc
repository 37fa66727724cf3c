// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/wires.h"
#include "core/base/check.h"
#include "core/scene/geometry.h"

#include <algorithm>

namespace gr::movant {
namespace {

std::optional<std::pair<int, int>> first_touching_pair(const scenario& scenario,
                                                       const pose& at)
{
    const antenna_array& array = scenario.array;
    if (!array.coupling.value_or(false))
        return std::nullopt;
    const layout centres =
        antennas_at(at.positions_m, element_offsets(scenario)) / scenario.wavelength_m();
    const orientations& turned_rad =
        at.orientations_rad.size() != 0 ? at.orientations_rad : array.orientations_rad;
    std::vector<wire> wires;
    for (int n = 0; n < centres.rows(); ++n) {
        const int m = n / array.elements_per_subarray();
        wires.push_back({ { centres(n, 0), centres(n, 1), 0 },
                          rotation_by(turned_rad.row(m)) *
                              frame_on_array(antenna_of(array, m)).col(1) });
        for (int other = 0; other < n; ++other)
            if (gap_wavelengths(wires[other], wires[n]) < wire::diameter_wavelengths)
                return std::pair(other, n);
    }
    return std::nullopt;
}

} // namespace

double gap_wavelengths(const wire& a, const wire& b)
{
    const auto on_wire = [](double along) {
        return std::clamp(
            along, -wire::half_length_wavelengths, wire::half_length_wavelengths);
    };
    const vector3 apart = b.centre_wavelengths - a.centre_wavelengths;
    const double cosine = a.axis.dot(b.axis), on_a = apart.dot(a.axis),
                 on_b = apart.dot(b.axis), skew = 1 - cosine * cosine;
    // From the point of a that is nearest to b's line, to b, and back.
    const double first = skew > 1e-12 ? on_wire((on_a - cosine * on_b) / skew) : 0,
                 along_b = on_wire(cosine * first - on_b),
                 along_a = on_wire(cosine * along_b + on_a);
    return (apart + along_b * b.axis - along_a * a.axis).norm();
}

double tip_clearance_m(const scenario& scenario)
{
    return scenario.array.coupling.value_or(false)
               ? wire::tip_clearance_wavelengths * scenario.wavelength_m()
               : 0;
}

double default_min_spacing_m(const scenario& scenario)
{
    const auto& elements = scenario.array.elements;
    return std::max(elements[0], elements[1]) * scenario.wavelength_m() / 2 +
           tip_clearance_m(scenario);
}

bool leaves_coupling_open(const antenna_array& array)
{
    const auto is_dipole = [](const antenna& each) {
        return each.kind == antenna_kind::dipole;
    };
    const double subarrays =
        1.0 * std::count_if(array.antenna.begin(), array.antenna.end(), is_dipole) *
        (array.antenna.size() == 1 ? array.subarrays : 1);
    return !array.coupling && subarrays * array.elements[0] * array.elements[1] > 1;
}

bool wires_touch(const scenario& scenario, const pose& at)
{
    return first_touching_pair(scenario, at).has_value();
}

void require_clear_wires(const scenario& scenario, const pose& at, const std::string& key)
{
    const auto pair = first_touching_pair(scenario, at);
    if (!pair)
        return;
    const auto [a, b] = *pair;
    const int elements = scenario.array.elements_per_subarray();
    throw bad_value(
        key,
        a / elements == b / elements
            ? text("the dipoles within subarray ",
                   a / elements,
                   " would touch, since they lie in line half a wavelength apart; give "
                   "them another axis")
            : text("the dipoles of subarrays ",
                   a / elements,
                   " and ",
                   b / elements,
                   " would touch; each is half a wavelength long"));
}

} // namespace gr::movant
