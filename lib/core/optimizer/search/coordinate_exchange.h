// SPDX-License-Identifier: GPL-3.0-or-later
// Coordinate exchange: each subarray in turn moves to the best free candidate point,
// wherever that is, while the others stay. optimize() and choose_points() both use it.
#pragma once

#include "core/beamforming/transceiver.h"
#include "core/placement/candidates.h"

#include <functional>

namespace gr::movant {

//! One drop at all candidate points.
struct candidate_drop {
    scratch_matrix channel; //!< A column for each element of a subarray at each point.
    layout points_m;
    real_vector parameters{}; //!< The beamformer's.
    trace_form trace{};       //!< Where the beamformer offers one.
};

struct exchange_options {
    int elements = 1;   //!< Of a subarray.
    int sweeps = 1;     //!< The most passes over the subarrays.
    int phase_bits = 0; //!< Of an analog beam.
    //! May throw, and the points chosen so far are then still allowed.
    std::function<void()> poll;
};

//! Raises the utility's mean over \p drops, in the quickest way that is on offer. A
//! feed's \p phases_rad follow the moves.
void coordinate_exchange(const transceiver& transceiver,
                         std::vector<candidate_drop> drops,
                         real_vector& phases_rad,
                         occupancy& occupied,
                         const exchange_options& options);

//! Its case for any function \p value_of the points that are chosen, among so many
//! \p points: it tries each free one in turn.
void exchange_by_trial(const std::function<double(const std::vector<int>&)>& value_of,
                       Eigen::Index points,
                       occupancy& occupied,
                       int sweeps);

//! Its case for a trace: lowers the sum over \p drops of tr((D D^H + diag(ridges))^-1),
//! for channels whose rows are already scaled.
void exchange_digital(const std::vector<candidate_drop>& drops,
                      occupancy& occupied,
                      const exchange_options& options);

//! Its case for an analog beam: raises analog_gain().
void exchange_analog(const complex_matrix& channel,
                     real_vector& phases_rad,
                     occupancy& occupied,
                     const exchange_options& options);

//! Moves every subarray to where the users' phases agree best with those in \p field, and
//! returns phases that add up to it. Single moves cannot change such a pattern.
real_vector align_with_field(const complex_matrix& channel,
                             const complex_vector& field,
                             occupancy& occupied,
                             int elements);

//! The columns of the chosen points.
complex_matrix chosen_columns(const complex_matrix& channel,
                              const std::vector<int>& points,
                              int elements);

} // namespace gr::movant
