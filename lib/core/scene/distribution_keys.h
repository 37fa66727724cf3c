// SPDX-License-Identifier: GPL-3.0-or-later
// After a change here, run tools/derive.
#pragma once

#include "core/scene/array_keys.h"

namespace gr::movant {

template <>
struct keys_of<hotspot> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        declare(&hotspot::x_m,
                key("x_m", "The disc's centre, across.")
                    .within(-limits::distance_m, limits::distance_m)
                    .is(key::presence::needed));
        declare(&hotspot::z_m,
                key("z_m", "The disc's centre, out from the array.")
                    .within(-limits::distance_m, limits::distance_m)
                    .is(key::presence::needed));
        declare(&hotspot::radius_m,
                key("radius_m", "The disc's radius.")
                    .within(0, limits::distance_m)
                    .is(key::presence::needed));
    }
};

template <>
struct keys_of<multipath> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        // One path is kept for the direct one of a user with no position.
        declare(&multipath::paths,
                key("paths", "The number of scattered paths.")
                    .within(1, limits::paths_per_user - 1)
                    .is(key::presence::needed));
        declare(&multipath::rician_factor,
                key("rician_factor",
                    "The direct path's power over that of all scattered paths, as a "
                    "ratio and not in dB.")
                    .within(0, 1e12)
                    .is(key::presence::always_written));
        declare(&multipath::gain_db,
                key("gain_db", "Scales the mean power.")
                    .within(-200, 100)
                    .is(key::presence::always_written));
        declare(&multipath::scatterers_m,
                key("scatterers_m",
                    "A box `{x: [low, high], y: [low, high], z: [low, high]}` that holds "
                    "the paths' sources.")
                    .by_default("plane waves"));
        declare(&multipath::directions,
                key("directions",
                    "Plane waves are uniform over the half sphere, or in the x-z plane, "
                    "which gives Jakes's correlation along x.")
                    .one_of({ { "half_sphere", "Half sphere" },
                              { "horizontal", "Horizontal" } }));
    }
};

template <>
struct keys_of<user_distribution> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        declare(&user_distribution::count,
                key("count", "The number of users.")
                    .within(1, limits::users)
                    .is(key::presence::needed));
        declare(&user_distribution::ground_y_m,
                key("ground_y_m", "The height of the half-ring or the discs.")
                    .within(-limits::distance_m, limits::distance_m)
                    .by_default("needed with a half-ring or discs")
                    .is(key::presence::mostly_needed));
        declare(&user_distribution::half_ring_m,
                key("half_ring_m",
                    "`[near, far]`: users stand on a half-ring in front of the array.")
                    .within(0, limits::distance_m));
        declare(
            &user_distribution::hotspots,
            key("hotspots", "In place of the half-ring, discs that take users in turn."));
        declare(&user_distribution::box_m,
                key("box_m",
                    "In place of those, a box `{x: [low, high], y: [low, high], z: [low, "
                    "high]}`. One number for an axis makes it a rectangle."));
        declare(&user_distribution::multipath,
                key("multipath",
                    "[Random paths](model.md#random-multipath) for each user. With it, "
                    "users need no half-ring, discs or box.")
                    .by_default("the direct path alone"));
        declare(&user_distribution::antenna,
                key("antenna", "Every user's [antenna](antennas.md#kinds)."));
        declare(&user_distribution::array,
                key("array", "Every user's [array](links.md#users-with-arrays).")
                    .by_default("one fixed antenna"));
        declare(
            &user_distribution::streams,
            key("streams", "Every user's number of [streams](links.md#several-streams).")
                .within(1, limits::antennas)
                .by_default("one for each antenna"));
        declare(&user_distribution::tx_power_dbm,
                key("tx_power_dbm",
                    "Every user's most power in the [uplink](links.md#the-uplink).")
                    .within(-200, 200)
                    .by_default("the scenario's"));
    }
};

} // namespace gr::movant
