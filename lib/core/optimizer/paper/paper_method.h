// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

//! Projected gradient ascent on the ZF SINR, from the positions in \p state.
void algorithm_1(const problem& task, solver_state& state);

//! Ascent on positions and phases in turn, from the positions in \p state.
void algorithm_2(const problem& task, solver_state& state);

//! The grid that suits the users best, as a start for Algorithm 2. The paper leaves
//! this open, and the result swings by 10 dB with it.
layout analog_start(const problem& task);

} // namespace gr::movant
