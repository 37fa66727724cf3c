// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/coupling.h"
#include "core/base/interruption.h"
#include "core/base/linear_algebra.h"
#include "core/base/units.h"
#include "core/scene/element_response.h"

#include <algorithm>

namespace gr::movant {
namespace {

// Lengths are in wavelengths throughout.
constexpr double half_length = wire::half_length_wavelengths;

// Gauss-Legendre quadrature of eight points, for one side of a panel. It is good to 1e-6
// if the other wire is half a panel away or more.
constexpr std::pair<double, double> gauss_points[] = {
    { 0.1834346424956498, 0.3626837833783620 },
    { 0.5255324099163290, 0.3137066458778873 },
    { 0.7966664774136267, 0.2223810344533745 },
    { 0.9602898564975363, 0.1012285362903763 }
};
constexpr int max_panels = 128;
constexpr double work_per_pair = 2000;

// The radial field is 0 / 0 in line with a wire, so it is taken this far beside it.
constexpr double min_radius = 1e-4;

/*!
 * A dipole's near field along the unit vector \p probe, over j 30 ohms. It is that of two
 * spherical waves g from the tips: the sum of g (height radial / radius^2 - axis) .
 * probe, where the height is over each tip.
 */
struct near_field {
    near_field(const vector3& axis,
               const vector3& at,
               const vector3& probe,
               bool with_gradients)
    {
        const double along = at.dot(axis), cosine = axis.dot(probe);
        const vector3 radial = at - along * axis;
        const double radius2 = radial.squaredNorm() + min_radius * min_radius,
                     outward = radial.dot(probe) / radius2;
        // Partial derivatives of the value. by_radial is that by radial . probe.
        complex by_along, by_radius2, by_radial, waves;
        for (double height : { along - half_length, along + half_length }) {
            const double range = std::sqrt(radius2 + height * height),
                         projection = height * outward - cosine;
            const complex wave = std::polar(1 / range, -two_pi * range);
            value += wave * projection;
            if (!with_gradients)
                continue;
            const complex by_range2 = wave * complex(-1 / range, -two_pi) / (2 * range);
            by_along += by_range2 * (2 * height * projection) + wave * outward;
            by_radius2 += by_range2 * projection - wave * (height * outward / radius2);
            by_radial += wave * (height / radius2);
            waves += wave;
        }
        if (!with_gradients)
            return;
        by_position = by_along * axis + 2.0 * by_radius2 * radial +
                      by_radial * (probe - cosine * axis);
        by_probe = by_radial * radial - waves * axis;
    }

    complex value;
    Eigen::Vector3cd by_position, by_probe; //!< The value's gradients.
};

} // namespace

mutual_impedance::mutual_impedance(const wire& a, const wire& b, bool with_gradients)
{
    const vector3 apart = b.centre_wavelengths - a.centre_wavelengths;
    const int panels = std::ceil(
        half_length / std::max(gap_wavelengths(a, b), half_length / max_panels));
    const double half_panel = half_length / panels;
    Eigen::Vector3cd by_axis = Eigen::Vector3cd::Zero();
    for (int panel = 0; panel < panels; ++panel) {
        for (const auto& [offset, weight] : gauss_points) {
            for (double side : { -offset, offset }) {
                const double along = (2 * panel + 1 + side) * half_panel - half_length,
                             current = half_panel * weight * std::cos(two_pi * along);
                const near_field field(
                    a.axis, apart + along * b.axis, b.axis, with_gradients);
                ohms += current * field.value;
                if (with_gradients) {
                    by_position += current * field.by_position;
                    by_axis += current * (along * field.by_position + field.by_probe);
                }
            }
        }
    }
    const complex unit_ohms(0, -30);
    ohms *= unit_ohms;
    by_position *= unit_ohms;
    by_rotation = unit_ohms * cross_product(b.axis, by_axis);
}

std::shared_ptr<const coupling> coupling::of(std::vector<wire> wires, bool with_gradients)
{
    thread_local std::shared_ptr<const coupling> last;
    if (!last || last->d_wires != wires || (with_gradients && !last->d_has_gradients))
        last = std::make_shared<coupling>(std::move(wires), with_gradients);
    return last;
}

coupling::coupling(std::vector<wire> wires, bool with_gradients)
    : d_wires(std::move(wires)), d_has_gradients(with_gradients)
{
    const int count = d_wires.size();
    complex_matrix loaded = complex_matrix::Identity(count, count);
    for (int b = 1; b < count; ++b) {
        allow_interruption(work_per_pair * b);
        for (int a = 0; a < b; ++a) {
            const mutual_impedance pair(d_wires[a], d_wires[b], with_gradients);
            loaded(a, b) = loaded(b, a) = pair.ohms / (2 * dipole_resistance_ohms);
            if (with_gradients)
                d_pairs.push_back(pair);
        }
    }
    d_currents = invert_rows(loaded).value;
}

void coupling::add_gradients(const complex_matrix& weights,
                             layout& by_position,
                             orientations& by_rotation) const
{
    auto pair = d_pairs.begin();
    for (std::size_t b = 1; b < d_wires.size(); ++b) {
        for (std::size_t a = 0; a < b; ++a, ++pair) {
            const complex weight =
                (weights(a, b) + weights(b, a)) / (2 * dipole_resistance_ohms);
            const vector3 pair_by_position = (weight * pair->by_position).real(),
                          pair_by_rotation = (weight * pair->by_rotation).real(),
                          apart = d_wires[b].centre_wavelengths -
                                  d_wires[a].centre_wavelengths;
            // Moving or turning both as one body changes nothing.
            by_position.row(b) += pair_by_position.head<2>();
            by_position.row(a) -= pair_by_position.head<2>();
            by_rotation.row(b) += pair_by_rotation;
            by_rotation.row(a) -= pair_by_rotation + apart.cross(pair_by_position);
        }
    }
}

} // namespace gr::movant
