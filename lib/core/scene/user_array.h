// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/geometry.h"

#include <algorithm>

namespace gr::movant {

//! Its rows of D.
inline int antennas_of(const user& receiver)
{
    return receiver.array ? receiver.array->antennas() : 1;
}

inline int streams_of(const user& receiver)
{
    return receiver.streams.value_or(antennas_of(receiver));
}

inline bool has_arrays(const drop& users)
{
    return std::any_of(users.begin(), users.end(), [](const user& each) {
        return each.array.has_value();
    });
}

//! Whether any of its subarrays has room to move, or may turn.
bool can_move(const antenna_array& array);

//! A scenario of this array alone. Whatever places or moves the base station's array
//! does the same for a user's through it.
MOVANT_API scenario array_alone(const antenna_array& array, double carrier_hz);

//! Where each of its antennas is, as offsets from its position_m.
layout antenna_offsets_m(const user& receiver, double carrier_hz);

//! Turns the user's paths_of() into those of an antenna at \p offset_m.
void move_to_antenna(std::vector<path>& paths,
                     const user& receiver,
                     const place& offset_m,
                     const scenario& scenario);

/*!
 * Sets where the users' completed arrays stand, which need not keep their rules. There is
 * a layout for each user, or none at all. An empty one changes nothing, and a user with
 * no array stands at (0, 0). \throws bad_value under \p key.
 */
MOVANT_API void place_users(scenario& scenario,
                            const std::vector<layout>& positions_m,
                            const std::string& key = "user_positions");

//! The same for their angles.
MOVANT_API void turn_users(scenario& scenario,
                           const std::vector<orientations>& orientations_rad);

} // namespace gr::movant
