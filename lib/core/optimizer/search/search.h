// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/optimizer/problem/problem.h"

// method::automatic. Each function starts from an allowed layout in `best`, and only ever
// replaces it by a better one, so an interruption leaves the best so far.
namespace gr::movant {

//! Rounds of exchange and polish for the task's own drops.
void search(const problem& task,
            solver_state& best,
            random_source& random,
            double effort);

//! For the mean over the task's drops, or better, over the distribution behind them.
void search_statistical(const problem& task, solver_state& best, random_source& random);

} // namespace gr::movant
