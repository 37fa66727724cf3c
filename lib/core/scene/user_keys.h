// SPDX-License-Identifier: GPL-3.0-or-later
// After a change here, run tools/derive.
#pragma once

#include "core/scene/array_keys.h"

namespace gr::movant {

template <>
struct keys_of<path> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        declare(
            &path::source_m,
            key("source_m",
                "The centre of the wavefront: a scatterer, or the user's mirror image.")
                .within(-limits::distance_m, limits::distance_m)
                .is(key::presence::mostly_needed));
        declare(&path::direction,
                key("direction",
                    "In place of `source_m`, a plane wave's unit vector towards its "
                    "source."));
        declare(&path::gain,
                key("gain", "The path's gain.")
                    .within(0, limits::gain)
                    .is(key::presence::needed));
        declare(&path::excess_delay_s,
                key("excess_delay_s", "The delay between the source and the user.")
                    .within(0, 1)
                    .is(key::presence::always_written));
        declare(&path::velocity_m_per_s,
                key("velocity_m_per_s", "The source's velocity in the emulator.")
                    .within(-limits::speed_m_per_s, limits::speed_m_per_s));
        declare(&path::doppler_hz,
                key("doppler_hz", "The Doppler shift between the source and the user.")
                    .within(-1e9, 1e9));
        declare(&path::polarization,
                key("polarization",
                    "The [2 x 2 matrix](antennas.md#echoes) that mixes the vertical and "
                    "horizontal fields."));
        declare(&path::arrival,
                key("arrival",
                    "The direction from the user towards where the wave comes from."));
        declare(&path::walls,
                key("walls",
                    "The unit normals of the walls that the wave meets, in order. Its "
                    "source then [follows the user](links.md#how-paths-follow-a-user)."));
    }
};

template <>
inline bool applies(const key& declared, const path& record)
{
    return !record.direction || declared.name != std::string_view("source_m");
}

template <>
struct keys_of<rectangle> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        declare(&rectangle::x, key("x", "Its two ends.").is(key::presence::needed));
        declare(&rectangle::y, key("y", "Its two ends.").is(key::presence::needed));
    }
};

template <>
struct keys_of<user> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        declare(&user::position_m,
                key("position_m", "Where the user stands. Only a direct path needs it.")
                    .within(-limits::distance_m, limits::distance_m)
                    .is(key::presence::mostly_needed));
        declare(&user::line_of_sight,
                key("line_of_sight", "Whether the user has a direct path."));
        declare(&user::gain,
                key("gain",
                    "The direct path's gain. Without it, the gain is that of free space.")
                    .within(0, limits::gain));
        declare(&user::velocity_m_per_s,
                key("velocity_m_per_s", "The user's velocity in the emulator.")
                    .within(-limits::speed_m_per_s, limits::speed_m_per_s));
        declare(&user::paths, key("paths", "The paths besides the direct one."));
        declare(&user::number,
                key("number",
                    "Its number in the tracer's file or the scan. Its paths' "
                    "[arrivals](rays.md#the-users-end) are then unknown unless given.")
                    .within(0, 1e9));
        declare(
            &user::trusted_m,
            key("trusted_m",
                "The rectangles `{x: [low, high], y: [low, high]}` in which its paths "
                "hold. The optimizer keeps every antenna in them."));
        declare(&user::channel_error_rms,
                key("channel_error_rms",
                    "How far the true channel at one antenna is from that of the paths, "
                    "in the unit of their gains. [Results count "
                    "it](fitting.md#what-a-result-promises).")
                    .within(0, limits::gain));
        declare(&user::antenna, key("antenna", "Its [antenna](antennas.md)."));
        declare(&user::array,
                key("array", "Its [array](links.md#users-with-arrays).")
                    .by_default("one fixed antenna"));
        declare(&user::streams,
                key("streams", "Its number of [streams](links.md#several-streams).")
                    .within(1, limits::antennas)
                    .by_default("one for each antenna"));
        declare(
            &user::tx_power_dbm,
            key("tx_power_dbm", "Its most power in the [uplink](links.md#the-uplink).")
                .within(-200, 200)
                .by_default("the scenario's"));
    }
};

} // namespace gr::movant
