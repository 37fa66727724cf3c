// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/mutual_impedance.h"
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

/*!
 * Between parallel wires Z = F exp(-j 2 pi r) / r, where F is a smooth function of 1 / r
 * and of the squared cosine between their axis and the line that joins them. This is the
 * polynomial in both that agrees with the integral at Chebyshev's nodes.
 */
class parallel_table
{
public:
    //! Z has a step of microohms here, so no regular array should stand on it.
    static constexpr double nearest = 1.037;

    parallel_table()
    {
        const auto node = [](int i) {
            return (1 + std::cos(M_PI * (i + 0.5) / terms)) / 2;
        };
        real_matrix vandermonde(terms * terms, terms * terms);
        complex_vector values(terms * terms);
        for (int i = 0; i < values.size(); ++i) {
            const double range = nearest / node(i / terms), cosine2 = node(i % terms);
            const vector3 apart =
                range * vector3(std::sqrt(1 - cosine2), std::sqrt(cosine2), 0);
            values[i] =
                mutual_impedance::integrated({ vector3::Zero(), vector3::UnitY() },
                                             { apart, vector3::UnitY() })
                    .ohms *
                std::polar(range, two_pi * range);
            vandermonde.row(i) =
                (powers(nearest / range).col(0) * powers(cosine2).col(0).transpose())
                    .reshaped();
        }
        d_real.reshaped() = solve(vandermonde, values.real());
        d_imaginary.reshaped() = solve(vandermonde, values.imag());
    }

    mutual_impedance at(const vector3& apart, const vector3& axis) const
    {
        const double inverse = 1 / apart.norm(), cosine = apart.dot(axis) * inverse;
        const auto left = powers(nearest * inverse), right = powers(cosine * cosine);
        // F, below it its derivative by the first variable, and beside it by the second.
        Eigen::Matrix2cd f;
        f.real() = left.transpose().lazyProduct(d_real.lazyProduct(right).eval());
        f.imag() = left.transpose().lazyProduct(d_imaginary.lazyProduct(right).eval());
        const complex wave = std::polar(inverse, -two_pi / inverse),
                      by_range = wave * (f(0, 0) * complex(-inverse, -two_pi) -
                                         f(1, 0) * (nearest * inverse * inverse)),
                      by_cosine = wave * f(0, 1) * (2 * cosine);
        const vector3 outward = apart * inverse;
        return { wave * f(0, 0),
                 by_range * outward + by_cosine * inverse * (axis - cosine * outward) };
    }

private:
    static constexpr int terms = 8;

    //! Those of 2 x - 1, and beside them their derivatives by x.
    static Eigen::Matrix<double, terms, 2> powers(double x)
    {
        Eigen::Matrix<double, terms, 2> each;
        each.row(0) << 1, 0;
        for (int n = 1; n < terms; ++n)
            each.row(n) << (2 * x - 1) * each(n - 1, 0), 2 * n * each(n - 1, 0);
        return each;
    }

    Eigen::Matrix<double, terms, terms> d_real, d_imaginary; //!< Of its coefficients.
};

} // namespace

mutual_impedance
mutual_impedance::integrated(const wire& a, const wire& b, bool with_gradients)
{
    mutual_impedance sum;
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
                sum.ohms += current * field.value;
                if (with_gradients) {
                    sum.by_position += current * field.by_position;
                    by_axis += current * (along * field.by_position + field.by_probe);
                }
            }
        }
    }
    const complex unit_ohms(0, -30);
    return { unit_ohms * sum.ohms,
             unit_ohms * sum.by_position,
             unit_ohms * cross_product(b.axis, by_axis) };
}

mutual_impedance
mutual_impedance::of(const wire& a, const wire& b, impedance_gradients wanted)
{
    const vector3 apart = b.centre_wavelengths - a.centre_wavelengths;
    if (wanted == impedance_gradients::all || a.axis != b.axis ||
        apart.norm() < parallel_table::nearest)
        return integrated(a, b, wanted != impedance_gradients::none);
    static const parallel_table table;
    return table.at(apart, a.axis);
}

} // namespace gr::movant
