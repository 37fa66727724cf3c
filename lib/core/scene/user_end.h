// SPDX-License-Identifier: GPL-3.0-or-later
// What is known of a path where it reaches its user, and what the user's step does to it.
#pragma once

#include "core/scene/antennas.h"

namespace gr::movant {

/*!
 * A user with a number was imported or fitted. Its echoes' sources are then mostly mirror
 * images, which say nothing of the direction from which it hears them. Any other echo
 * with no arrival or walls is a scatterer's, or a plane wave that keeps its direction.
 */
inline bool is_arrival_known(const user& receiver, const path& echo)
{
    return echo.arrival || !echo.walls.empty() || !receiver.number;
}

//! Throws bad_value under \p key, which needs the arrival, unless that is known.
void require_arrival(const user& receiver, const path& echo, const std::string& key);
void require_arrivals(const user& receiver, const std::string& key);

//! The same, if the user's antenna depends on them. All do but an upright isotropic one.
void require_arrivals_for_antenna(const user& receiver);

//! The unit vector from the user back along an echo, if its walls or its arrival say.
std::optional<vector3> stated_arrival(const path& echo);

inline bool is_mirror_image(const path& echo)
{
    return !echo.walls.empty() && !echo.direction;
}

//! The step of a mirror image, for a step of its user.
vector3 mirrored(const path& echo, vector3 step_m);

/*!
 * An echo once its user has taken a step from \p user_m. A mirror image follows. Any
 * other echo keeps its source, and its phase and delay follow the step along its arrival,
 * or else the change in the distance from that source.
 */
void follow_step(path& echo,
                 const point& user_m,
                 const vector3& step_m,
                 double wavelength_m);

} // namespace gr::movant
