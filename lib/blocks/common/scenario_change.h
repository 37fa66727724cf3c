// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"

namespace gr::movant {

//! A block's present scenario and layout. Messages change the layout, the users and the
//! orientations. The users' arrays stand where the scenario has them, even against its
//! rules.
struct scene {
    movant::scenario scenario;
    layout positions_m;

    complex_matrix channel(double offset_hz = 0) const;

    //! With the layout of a `positions` message, and any users, orientations and users'
    //! layouts in it.
    scene after(const message& positions) const;
};

//! With any users and users' layouts that a message gives.
MOVANT_API scenario with_users_of(const message& change, scenario present);

//! What differs between two completed scenarios of the same sizes.
struct MOVANT_API scenario_change {
    //! Throws bad_value if a size differs.
    scenario_change(const scenario& from, const scenario& to, scene present);

    bool power; //!< The transmit power or the noise.
    bool array; //!< Any key of the array.
    bool model; //!< The array, or any key besides the powers and the users.
    bool users = false;
    bool layout = false;      //!< The subarrays go where the new scenario puts them.
    bool turned = false;      //!< They take its orientations.
    bool users_moved = false; //!< A user's array goes to other positions or orientations.

    bool channel() const { return model || users; }

    //! The new scenario. What it does not change stays as messages set it.
    scene outcome;
};

} // namespace gr::movant
