// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! Whether the user, or any of its echoes, has a velocity or a Doppler shift.
bool moves(const user& user);

//! Throws bad_value if the user walks, and an echo's Doppler shift cannot be known.
void require_known_doppler(const user& user);

//! Users that walk, and subarrays at either end that travel in straight lines to their
//! targets.
struct moving_state {
    drop users;
    layout positions_m;
    layout targets_m;
    double antenna_speed_m_per_s = 0; //!< 0 for antennas that jump.
    double wavelength_m = 0;
    std::vector<layout> user_targets_m{}; //!< For each user that has an array, in order.

    void send_to(const layout& new_targets_m);

    //! Takes these users, whose subarrays set out for where \p next has them.
    void replace_users(drop next);
    //! The users, with their subarrays at their targets.
    drop settled_users() const;

    moving_state after(double seconds) const;

    //! No path's Doppler shift is larger, with the antennas' own motion counted.
    double max_doppler_hz() const;

    //! Until the next subarray arrives; infinite if none is travelling.
    double next_arrival_s() const;
};

} // namespace gr::movant
