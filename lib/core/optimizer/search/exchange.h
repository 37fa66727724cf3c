// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/workspace.h"
#include "core/placement/candidates.h"

#include <functional>

// Global search: each subarray in turn jumps to the best free point, wherever that is.
// A channel here has N columns for each point, one for each element of a subarray there.
namespace gr::movant {

struct exchange_limits {
    int elements;
    int sweeps;
    std::function<void()>
        poll; //!< May throw; the occupancy's choice is then still allowed.
};

//! Lowers the sum over \p channels of tr((D D^H + diag(ridges))^-1); each has its own
//! \p ridges.
void exchange_digital(const std::vector<scratch_matrix>& channels,
                      const std::vector<real_vector>& ridges,
                      occupancy& board,
                      const exchange_limits& limits);

//! Raises analog_gain(). Each subarray takes new phases as it moves.
void exchange_analog(const complex_matrix& channel,
                     int phase_bits,
                     real_vector& phases_rad,
                     occupancy& board,
                     const exchange_limits& limits);

using value_of_points = std::function<double(const std::vector<int>&)>;

//! Raises any \p value_of the chosen points, by trying every free point in turn.
void exchange_by_trial(const value_of_points& value_of,
                       int points,
                       occupancy& board,
                       const exchange_limits& limits);

//! Moves every subarray to where the users' phases agree best with those in \p field, and
//! returns phases that add up to it. Single moves cannot change such a pattern.
real_vector gather_analog(const complex_matrix& channel,
                          const complex_vector& field,
                          occupancy& board,
                          int elements);

//! The columns of the chosen points.
complex_matrix chosen_columns(const complex_matrix& channel,
                              const std::vector<int>& points,
                              int elements);

} // namespace gr::movant
