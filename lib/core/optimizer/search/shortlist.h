// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/optimizer/problem/problem.h"

namespace gr::movant {

/*!
 * About \p count points at which one more subarray would lower the trace form most: the
 * best of many random ones, each refined by a short random search. Most good moves go to
 * such points, and one score serves all subarrays.
 */
layout shortlist(const problem& task,
                 const solver_state& current,
                 int count,
                 random_source& random);

} // namespace gr::movant
