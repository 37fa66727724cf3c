// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/random.h"
#include "core/channel/mutual_impedance.h"

#include <boost/test/unit_test.hpp>

using namespace gr::movant;

namespace {

const wire upright{ vector3::Zero(), vector3::UnitY() };

complex ohms_at(const vector3& centre)
{
    return mutual_impedance::integrated(upright, { centre, upright.axis }).ohms;
}

wire random_wire(random_source& random)
{
    return { { random.uniform(-0.4, 0.4), random.uniform(-0.4, 0.4), 0 },
             vector3{ random.normal(), random.normal(), random.normal() }.normalized() };
}

//! Calls visit(s, t, distance) for the middles of all pairs of pieces of two wires.
template <typename Visit>
void over_both(const wire& a, const wire& b, int pieces, const Visit& visit)
{
    for (int i = 0; i < pieces; ++i) {
        for (int j = 0; j < pieces; ++j) {
            const double s = (i + 0.5) / pieces / 2 - 0.25,
                         t = (j + 0.5) / pieces / 2 - 0.25;
            visit(s,
                  t,
                  (a.centre_wavelengths + s * a.axis - b.centre_wavelengths - t * b.axis)
                      .norm());
        }
    }
}

//! From the potentials of both currents and their charges, with no field in closed form.
complex by_potentials(const wire& a, const wire& b)
{
    constexpr int pieces = 400;
    const double k = 2 * M_PI;
    complex total;
    over_both(a, b, pieces, [&](double s, double t, double distance) {
        total += std::polar(1 / distance, -k * distance) *
                 (a.axis.dot(b.axis) * std::cos(k * s) * std::cos(k * t) -
                  std::sin(k * s) * std::sin(k * t));
    });
    return complex(0, 30 * k) * total / (4.0 * pieces * pieces);
}

} // namespace

BOOST_AUTO_TEST_CASE(dipoles_have_the_textbook_mutual_impedances)
{
    const std::pair<vector3, complex> known[] = { { { 0.5, 0, 0 }, { -12.53, -29.93 } },
                                                  { { 1, 0, 0 }, { 4.01, 17.74 } } };
    for (const auto& [centre, ohms] : known) {
        BOOST_TEST_MESSAGE(ohms_at(centre)
                           << " ohms at " << centre.x() << " wavelengths");
        BOOST_TEST(std::abs(ohms_at(centre) - ohms) < 0.007);
    }
    // Tip to tip, and in the limit of one wire, to the books' one decimal.
    BOOST_TEST(std::abs(ohms_at({ 0, 0.5, 0 }) - complex(26.4, 20.2)) < 0.07);
    BOOST_TEST(std::abs(ohms_at({ 0, 0, 0 }) - complex(73.1, 42.5)) < 0.07);
}

BOOST_AUTO_TEST_CASE(skew_dipoles_agree_with_a_double_sum_and_with_reciprocity)
{
    random_source random(1, purpose::layouts);
    int compared = 0;
    for (int i = 0; i < 30; ++i) {
        const wire a = random_wire(random), b = random_wire(random);
        double least = HUGE_VAL;
        over_both(a, b, 200, [&](double, double, double distance) {
            least = std::min(least, distance);
        });
        BOOST_TEST(gap_wavelengths(a, b) <= least);
        BOOST_TEST(gap_wavelengths(a, b) > least - 0.0025);
        if (least < 0.02)
            continue;
        ++compared;
        const complex ohms = mutual_impedance::integrated(a, b).ohms;
        BOOST_TEST(std::abs(ohms - by_potentials(a, b)) < 0.01);
        BOOST_TEST(std::abs(ohms - mutual_impedance::integrated(b, a).ohms) < 0.01);
    }
    BOOST_TEST(compared > 20);
}

BOOST_AUTO_TEST_CASE(the_table_of_parallel_dipoles_agrees_with_the_integral)
{
    random_source random(2, purpose::layouts);
    double worst_ohms = 0, worst_gradient = 0;
    for (int i = 0; i < 3000; ++i) {
        const wire a = i % 2 ? upright : random_wire(random);
        const vector3 towards = i % 5 ? random_wire(random).axis : a.axis;
        const wire b{ a.centre_wavelengths +
                          std::pow(2000, random.uniform(-0.03, 1)) * towards,
                      a.axis };
        const auto quick = mutual_impedance::of(a, b, impedance_gradients::by_position),
                   slow = mutual_impedance::integrated(a, b);
        worst_ohms = std::max(worst_ohms, std::abs(quick.ohms - slow.ohms));
        worst_gradient =
            std::max(worst_gradient, (quick.by_position - slow.by_position).norm());
    }
    BOOST_TEST_MESSAGE(worst_ohms << " ohms, and " << worst_gradient
                                  << " per wavelength");
    BOOST_TEST(worst_ohms > 0);
    BOOST_TEST(worst_ohms < 1e-5);
    BOOST_TEST(worst_gradient < 1e-3);
}
