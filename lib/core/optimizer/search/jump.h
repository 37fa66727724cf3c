// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"
#include "core/optimizer/search/exchange.h"

namespace gr::movant {

//! One exchange: the subarrays may jump to any of some points, in the way that the
//! objective's structure allows. It takes no notice of coupling.
class jump
{
public:
    //! \p task must outlive it.
    jump(const problem& task, const pose& standing, const layout& offered_m, int sweeps);

    //! Moves \p trial, which must stand at the positions given. It stays allowed, and has
    //! the jumps so far, if the solve is interrupted.
    void improve(solver_state& trial);

    //! For an analog beam, before improve(): leaves the old layout for one that follows a
    //! strong pattern of phases.
    void gather(solver_state& trial, random_source& random);

private:
    void exchange(solver_state& trial);
    void land(solver_state& trial) const;
    double mean_value(const std::vector<int>& points) const;

    const problem& d_task;
    const layout d_points_m;
    //! Each point has the antenna and the angles of this subarray. Empty for plain ones.
    const std::vector<int> d_made_for;
    const orientations d_turned_rad;
    const exchange_limits d_limits;
    std::vector<scratch_matrix> d_channels; //!< At all points, in each drop.
    std::vector<layout> d_true_points_m;
    occupancy d_board;
};

} // namespace gr::movant
