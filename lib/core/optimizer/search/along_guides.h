// SPDX-License-Identifier: GPL-3.0-or-later
// The moves of pinching antennas. A guide is thousands of wavelengths long, and an
// antenna's phase turns once in less than one of them.
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

//! Coordinate exchange, for one guide after another. Each has so many \p points, at all
//! distances from its antennas: the far ones find users, and the near ones phases.
void relocate_along_guides(const problem& task,
                           solver_state& trial,
                           int points,
                           int sweeps,
                           random_source& random);

//! Sends all antennas of about this \p share of the guides, and at least one, to other
//! users. Single jumps cannot, since the first to leave would lose more than it gains.
void regroup_guides(const problem& task,
                    solver_state& trial,
                    double share,
                    int points,
                    random_source& random);

} // namespace gr::movant
