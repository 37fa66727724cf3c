// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include <gnuradio/movant/scenario.h>

#include <boost/test/unit_test.hpp>

namespace gr::movant::qa {

//! A room of any carrier, with echoes and subarrays; every third user has no direct path.
inline scenario random_scenario(std::uint64_t seed)
{
    random_source random(seed, purpose::users);
    const auto whole = [&](int low, int high) {
        return static_cast<int>(random.uniform(low, high + 1));
    };
    scenario scenario;
    scenario.carrier_hz = random.uniform(2e9, 70e9);
    scenario.tx_power_dbm = 10;
    scenario.noise_dbm = -80;
    scenario.array.subarrays = whole(6, 11);
    scenario.array.elements = { whole(1, 3), whole(1, 2) };
    scenario.array.region_m = { random.uniform(15, 40) * scenario.wavelength_m(),
                                random.uniform(10, 40) * scenario.wavelength_m() };
    scenario.users.resize(whole(2, 5));
    for (std::size_t k = 0; k < scenario.users.size(); ++k) {
        const auto spot = [&] {
            return point{ random.uniform(-5, 5),
                          random.uniform(-3, 1),
                          random.uniform(2, 9) };
        };
        const double amplitude = scenario.wavelength_m() / 200;
        scenario.users[k].position_m = spot();
        scenario.users[k].line_of_sight = k % 3 != 2;
        for (int l = whole(1, 3); l > 0; --l)
            scenario.users[k].paths.push_back(
                { spot(), std::polar(amplitude, random.uniform(0, 7)) });
    }
    return completed(scenario);
}

//! The distance of \p gradient from central differences of \p function, relative to them.
template <typename Point, typename Function>
double
gradient_error(const Function& function, Point x, const Point& gradient, double step)
{
    Point differences = gradient;
    for (Eigen::Index i = 0; i < x.size(); ++i) {
        const double centre = x.data()[i];
        x.data()[i] = centre + step;
        const double above = function(x);
        x.data()[i] = centre - step;
        differences.data()[i] = (above - function(x)) / (2 * step);
        x.data()[i] = centre;
    }
    return (gradient - differences).norm() / differences.norm();
}

} // namespace gr::movant::qa
