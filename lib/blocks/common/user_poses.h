// SPDX-License-Identifier: GPL-3.0-or-later
// What the blocks know of the users' arrays, besides what the core does.
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! Where the users' arrays stand. An empty entry says nothing, and nor does a missing
//! one.
struct MOVANT_API user_poses {
    //! With no entries unless some user has an array.
    static user_poses of(const drop& users);

    //! The arrays need not keep their rules. One with no antenna ignores orientations.
    void apply_to(scenario& scenario) const;

    //! With the entries of \p earlier wherever these say nothing.
    user_poses on_top_of(const user_poses& earlier) const;

    bool operator==(const user_poses& other) const;

    std::vector<layout> positions_m;
    std::vector<orientations> orientations_rad;
};

//! As result::user_positions.
MOVANT_API std::vector<layout> user_positions_of(const drop& users);

//! Completes the arrays of users that take the place of \p present ones. Each stays where
//! it stands, unless it gives positions or orientations of its own.
void complete_in_place(drop& users, const drop& present, double carrier_hz);

//! Brings each array that breaks its rules to the nearest layout that keeps them.
MOVANT_API void bring_within_rules(drop& users, double carrier_hz);

//! Throws unless the users are as many, and each has as many antennas and streams.
void require_same_ports(const drop& users, const drop& present);

//! completed(), for a \p block that has one port or one signal for each user. It refuses
//! waveguides and a user with several antennas, but not one whose antenna moves.
MOVANT_API scenario with_single_antennas(const scenario& given, const std::string& block);

} // namespace gr::movant
