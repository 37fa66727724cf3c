// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

//! The ZF-based algorithm of the paper's Section III-C: projected gradient ascent on the
//! ZF SINR, from the positions in \p state.
void algorithm_1(const problem& task, solver_state& state);

//! The same steps on the task's own objective: for one that is not the paper's, or for a
//! start at which zero forcing has no SINR and so no gradient. The history is of
//! problem::value().
void algorithm_1_on_objective(const problem& task, solver_state& state);

//! The AO-based algorithm of Section IV-C: ascent on positions and phases in turn, from
//! the positions in \p state.
void algorithm_2(const problem& task, solver_state& state);

//! The grid that suits the users best, as a start for Algorithm 2. The paper leaves
//! this open, and the result swings by 10 dB with it.
layout analog_start(const problem& task);

} // namespace gr::movant
