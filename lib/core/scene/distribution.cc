// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/distribution.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/multipath.h"
#include "core/scene/validation.h"

namespace gr::movant {
namespace {

//! A point of a ring's sector, uniform by area, as x and z.
std::array<double, 2>
draw_in_ring(interval radii_m, double span_rad, random_source& random)
{
    const double radius_m =
        std::sqrt(random.uniform(radii_m[0] * radii_m[0], radii_m[1] * radii_m[1]));
    const double angle_rad = random.uniform(0, span_rad);
    return { radius_m * std::cos(angle_rad), radius_m * std::sin(angle_rad) };
}

point draw_position(const user_distribution& distribution,
                    std::size_t user,
                    random_source& random)
{
    if (distribution.box_m) {
        point position_m;
        for (int axis = 0; axis < 3; ++axis)
            position_m[axis] = random.uniform((*distribution.box_m)[axis][0],
                                              (*distribution.box_m)[axis][1]);
        return position_m;
    }
    if (distribution.half_ring_m) {
        const auto [x_m, z_m] = draw_in_ring(*distribution.half_ring_m, M_PI, random);
        return { x_m, distribution.ground_y_m, z_m };
    }
    const hotspot& spot = distribution.hotspots[user % distribution.hotspots.size()];
    const auto [x_m, z_m] = draw_in_ring({ 0, spot.radius_m }, two_pi, random);
    return { spot.x_m + x_m, distribution.ground_y_m, spot.z_m + z_m };
}

} // namespace

drop draw_drop(const scenario& scenario, random_source& random)
{
    const user_distribution& distribution = scenario.user_distribution.value();
    drop users(distribution.count);
    for (std::size_t k = 0; k < users.size(); ++k) {
        std::optional<point> position_m;
        if (has_places(distribution))
            position_m = users[k].position_m = draw_position(distribution, k, random);
        if (distribution.multipath) {
            // A generator for each user, so that more paths for one change no other.
            random_source for_user(random.bits(), purpose::users);
            users[k] =
                draw_multipath(*distribution.multipath, position_m, scenario, for_user);
        }
        users[k].antenna = distribution.antenna;
        users[k].array = distribution.array;
        users[k].streams = distribution.streams;
        users[k].tx_power_dbm = distribution.tx_power_dbm;
    }
    return users;
}

drop draw_users(const scenario& scenario, std::uint64_t seed)
{
    if (!scenario.user_distribution)
        throw bad_value("user_distribution", "the scenario has none to draw users from");
    check_scenario(scenario);
    random_source random(seed, purpose::users);
    return draw_drop(scenario, random);
}

} // namespace gr::movant
