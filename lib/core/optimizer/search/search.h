// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/optimizer/problem/problem.h"

// method::automatic. Each function starts from an allowed layout in `best`, and only ever
// replaces it by a better one, so an interruption leaves the best so far.
namespace gr::movant {

//! Rounds of coordinate exchange and polish() for the task's own drops.
void search(const problem& task,
            solver_state& best,
            random_source& random,
            double effort);

//! Its case wherever suits_joint_search().
void search_jointly(const problem& task,
                    solver_state& best,
                    random_source& random,
                    double effort);

//! What search() finds for a \p simpler problem, such as one with fewer drops or another
//! objective. If that is interrupted, its best so far goes to \p salvage.
poses search_simpler(const problem& simpler,
                     const poses& start,
                     random_source& random,
                     double effort,
                     const std::function<void(const poses&)>& salvage);

//! The same for the base station under MMSE. A layout that tells the users apart suits
//! most objectives, and is found quickly.
poses search_for_mmse(const problem& task,
                      const poses& start,
                      random_source& random,
                      double effort,
                      const std::function<void(const poses&)>& salvage);

//! For the mean over the task's drops, or better, over the distribution behind them.
void search_statistical(const problem& task, solver_state& best, random_source& random);

} // namespace gr::movant
