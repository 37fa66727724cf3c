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
    real_vector parameters{}; //!< The transceiver's. A feed's phases follow the moves.
    trace_form trace{};       //!< Where the beamformer offers one.
};

struct exchange_options {
    int elements = 1; //!< Of a subarray.
    int sweeps = 1;   //!< The most passes over the subarrays.
    //! May throw, and the points chosen so far are then still allowed.
    std::function<void()> poll;
    //! If any are named, only these subarrays jump. It is for exchanges behind a feed,
    //! and by trial.
    std::vector<int> subarrays{};

    std::vector<int> jumping(const occupancy& occupied) const;
};

//! Raises the utility's mean over \p drops, in the quickest way that is on offer.
void coordinate_exchange(const transceiver& transceiver,
                         std::vector<candidate_drop>& drops,
                         occupancy& occupied,
                         const exchange_options& options);

//! The mean value with a subarray on each of some points, while the others stay.
using jump_values =
    std::function<real_vector(std::size_t subarray, const std::vector<int>& points)>;

//! Its case for any function: among so many \p points, it tries each free one.
void exchange_by_trial(const jump_values& values_of,
                       Eigen::Index points,
                       occupancy& occupied,
                       const exchange_options& options);

//! Its case for a trace: lowers the sum over \p drops of tr((D D^H + diag(ridges))^-1),
//! for channels whose rows are already scaled.
void exchange_digital(const std::vector<candidate_drop>& drops,
                      occupancy& occupied,
                      const exchange_options& options);

//! Its case behind a feed.
void exchange_fed(const transceiver& transceiver,
                  std::vector<candidate_drop>& candidates,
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
