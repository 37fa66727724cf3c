// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

/*!
 * Gradient ascent by SLSQP, with the spacing as a constraint. A penalty would need to
 * know the objective's scale, would stop short of subarrays that must touch, and would
 * show the objective layouts that it has no reason to expect.
 */
void constrained_ascent(const problem& task, poses& at, int evaluations);

} // namespace gr::movant
