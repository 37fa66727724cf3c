// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/multipath.h"
#include "core/base/units.h"
#include "core/scene/paths.h"

namespace gr::movant {
namespace {

//! Uniform over the half of the sphere in front of an array, as a uniform z makes it, or
//! over its horizon. The other half would give the plane z = 0 the same waves again.
point draw_direction(directions kind, random_source& random)
{
    const double z = 1 - random.uniform(), angle_rad = random.uniform(0, two_pi),
                 across = std::sqrt(1 - z * z);
    if (kind == directions::horizontal)
        return { std::cos(angle_rad), 0, std::abs(std::sin(angle_rad)) };
    return { across * std::cos(angle_rad), across * std::sin(angle_rad), z };
}

path draw_scatterer(const std::array<interval, 3>& box_m, random_source& random)
{
    path wave;
    for (int axis = 0; axis < 3; ++axis)
        wave.source_m[axis] = random.uniform(box_m[axis][0], box_m[axis][1]);
    return wave;
}

double time_of_flight_s(const point& from_m, const point& to_m)
{
    return std::hypot(to_m[0] - from_m[0], to_m[1] - from_m[1], to_m[2] - from_m[2]) /
           speed_of_light_m_per_s;
}

} // namespace

user draw_multipath(const multipath& model,
                    const std::optional<point>& position_m,
                    const scenario& scenario,
                    random_source& random)
{
    const double amplitude =
        std::sqrt(from_db(model.gain_db) / (1 + model.rician_factor)) *
        (position_m ? free_space_gain(*position_m, scenario.wavelength_m()) : 1);
    const double direct = amplitude * std::sqrt(model.rician_factor),
                 deviation = amplitude / std::sqrt(2.0 * model.paths);
    user user;
    user.position_m = position_m.value_or(point{});
    user.line_of_sight = position_m && direct > 0;
    user.paths.reserve(model.paths + 1);
    // Arrivals have a generator of their own, so that they change no other draw.
    random_source for_arrivals(random_source(random).bits(), purpose::arrivals);
    const auto draw_plane_wave = [&] {
        path wave;
        wave.direction = draw_direction(model.directions, random);
        if (scenario.user_distribution && scenario.user_distribution->array)
            wave.arrival.emplace(draw_direction(model.directions, for_arrivals))[2] *= -1;
        return wave;
    };
    const auto add = [&](path wave, complex gain) {
        wave.gain = gain * element_gain(towards(wave), scenario.array);
        // A plane wave has no source, and passes the origin along with the direct path.
        if (position_m)
            wave.excess_delay_s = time_of_flight_s(wave.source_m, *position_m);
        user.paths.push_back(wave);
    };

    // These are drawn even if unused, so that the Rician factor changes no other draw.
    const path direct_wave = draw_plane_wave();
    const double direct_rad = random.uniform(0, two_pi);
    if (user.line_of_sight)
        user.gain = direct * element_gain(user.position_m, scenario.array);
    else if (direct > 0)
        add(direct_wave, std::polar(direct, direct_rad));

    for (int l = 0; l < model.paths; ++l) {
        const path wave = model.scatterers_m ? draw_scatterer(*model.scatterers_m, random)
                                             : draw_plane_wave();
        add(wave, deviation * complex{ random.normal(), random.normal() });
    }
    return user;
}

} // namespace gr::movant
