// SPDX-License-Identifier: GPL-3.0-or-later
// What keeps the state of a solver within the rules and the reach of the stages.
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

//! Replaces \p best by \p trial if \p value beats the end of its history.
void keep_if_better(solver_state& best, const solver_state& trial, double value);

//! Moves each array that may move to the nearest layout that keeps its rules. False if
//! one finds none.
bool make_allowed(const problem& task, poses& at);

//! In one of the arrays, subarray m takes the place of subarray order[m], and its angles
//! and phases.
void reorder(const problem& task,
             solver_state& state,
             std::size_t array,
             const std::vector<int>& order);

//! Gives an array's subarrays the targets of least travel that its stages can reach,
//! unless that costs utility and they reach their own. False if they reach none.
bool assign_targets(const problem& task, solver_state& state, std::size_t array);

//! keep_if_better(), if the targets can be assigned so that the stages reach them, and
//! no wires touch.
void keep_if_better_and_reachable(const problem& task,
                                  solver_state& best,
                                  solver_state trial,
                                  double value);

} // namespace gr::movant
