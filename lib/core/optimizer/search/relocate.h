// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

/*!
 * Coordinate exchange on a problem's model, without coupling: the subarrays of \p trial
 * may move to any of \p candidates_m. If the solve is interrupted, \p trial is still
 * allowed, and has the moves so far.
 * \param restart If given, an analog beam first leaves its layout for one that follows a
 * strong pattern of phases, which is drawn from this source.
 */
void relocate(const problem& task,
              solver_state& trial,
              const layout& candidates_m,
              int sweeps,
              random_source* restart = nullptr);

} // namespace gr::movant
