// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/placement/placement_rules.h"

namespace gr::movant {

//! Subarrays that are interchangeable and have the same reach.
std::vector<std::vector<int>> reach_groups(const placement_rules& rules);

/*!
 * About \p count points in one subarray's reach: all of its steps if they are that few,
 * and otherwise irregular points, since a regular grid aliases. Some lie on the edges.
 */
layout points_in_reach(const placement_rules& rules,
                       int subarray,
                       int count,
                       random_source& random);

//! A group's part of \p count points; at least one.
int share_of(int count, const std::vector<int>& group, const placement_rules& rules);

//! A random point in a subarray's reach, within \p distance_m of \p from_m on each axis.
place random_step(const placement_rules& rules,
                  int subarray,
                  const place& from_m,
                  double distance_m,
                  random_source& random);

//! \p count points shared among all reaches.
layout points_in_region(const placement_rules& rules, int count, random_source& random);

//! \p each points within \p distance_m of each subarray.
layout points_near(const placement_rules& rules,
                   const layout& positions_m,
                   int each,
                   double distance_m,
                   random_source& random);

layout stacked(const layout& top, const layout& bottom);

//! For each point a subarray that reaches it, round robin. Point m belongs to
//! subarray m.
std::vector<int> round_robin_owners(const placement_rules& rules, const layout& points_m);

//! Which of some points the subarrays stand on, and which are free for each. One may jump
//! over another with which it can swap targets, which untangling_order() then does.
class occupancy
{
public:
    //! \p rules and \p points_m must outlive it. With \p owners, each point is only for
    //! subarrays that are interchangeable with its owner.
    occupancy(const placement_rules& rules,
              const layout& points_m,
              std::vector<int> start,
              std::vector<int> owners = {})
        : chosen(std::move(start)),
          d_rules(rules),
          d_points_m(points_m),
          d_owners(std::move(owners)),
          d_cleared_moves(points_m.rows())
    {
    }

    //! Up to \p count points that a subarray can reach and no other blocks, highest score
    //! first.
    std::vector<int> best_free(int subarray,
                               const real_vector& scores,
                               std::size_t count,
                               double to_beat = -HUGE_VAL) const;

    layout positions_m() const { return d_points_m(chosen, Eigen::indexing::all); }

    //! While a layout is built up, only the first subarrays have theirs.
    std::vector<int> chosen;

private:
    bool collides(int subarray, int point) const;

    const placement_rules& d_rules;
    const layout& d_points_m;
    std::vector<int> d_owners;

    // To ask every subarray about every point would take most of a large array's time. So
    // each point knows how many of the moves so far are clear of it.
    mutable std::vector<int> d_last_chosen, d_moved;
    mutable std::vector<std::size_t> d_cleared_moves;
};

} // namespace gr::movant
