// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/placement/placement_rules.h"
#include "core/scene/antennas.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! The scenario's rules, with what the options add to them.
placement_rules rules_for(const scenario& scenario, const options& options);

//! One array, as a search sees it.
struct movable_array {
    movable_array(const antenna_array& array, double carrier_hz, const options& options);

    pose given_pose() const
    {
        return { alone.array.positions_m, alone.array.orientations_rad };
    }

    //! Uniform within the limits; the given ones where it does not turn.
    orientations random_orientations_rad(random_source& random) const;

    scenario alone; //!< As array_alone() makes it.
    placement_rules rules;
    layout offsets_m; //!< Of a subarray's elements.
    bool moves = true;
    bool turns; //!< The paper's method knows no turning.
};

bool moves_users(const drop& users, const options& options);

//! The base station's, and if it moves_users(), then that of each user that has one.
std::vector<movable_array> arrays_for(const scenario& scenario, const options& options);

} // namespace gr::movant
