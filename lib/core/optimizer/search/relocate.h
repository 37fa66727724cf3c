// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"
#include "core/placement/candidates.h"

namespace gr::movant {

/*!
 * Coordinate exchange on a problem's model, without coupling: the base station's
 * subarrays in \p trial may move to any of \p candidates_m. If the solve is interrupted,
 * \p trial is still allowed, and has the moves so far. \param restart If given, an analog
 * beam first leaves its layout for one that follows a strong pattern of phases, which is
 * drawn from this source. \param subarrays As in exchange_options.
 */
void relocate(const problem& task,
              solver_state& trial,
              const layout& candidates_m,
              int sweeps,
              random_source* restart = nullptr,
              const std::vector<int>& subarrays = {});

//! The same for any of the arrays, with each antenna's jumps ranked anew. That costs more
//! than relocate()'s updates do for a large array, but knows the rates better.
void relocate_singly(const problem& task,
                     solver_state& trial,
                     std::size_t array,
                     const layout& candidates_m,
                     int sweeps);

//! For each point, the subarray whose antenna and angles it has. Empty for plain ones.
std::vector<int> point_owners(const movable_array& array, const layout& points_m);

//! Moves one array of \p trial to the points that are \p occupied.
void take_chosen_points(const problem& task,
                        solver_state& trial,
                        std::size_t array,
                        const occupancy& occupied,
                        const std::vector<int>& owners);

} // namespace gr::movant
