// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

//! In a pattern's null the gradient is zero. If nothing reaches some user, or some
//! subarray reaches no user, each subarray takes the best of a few random angles.
void leave_pattern_nulls(const problem& task, solver_state& trial, random_source& random);

} // namespace gr::movant
