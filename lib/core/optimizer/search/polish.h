// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

//! A smooth cost that is 0 where all subarrays are apart and in order, with a little room
//! to spare. Adds its gradient, per metre, to \p gradient.
double crowding(const placement_rules& rules,
                const layout& positions_m,
                double wavelength_m,
                layout& gradient);

/*!
 * Climbs to the nearest optimum: in positions, in orientations where subarrays turn, and
 * in the objective's settings where they can be climbed. The result keeps every rule, but
 * may be worse than the start. It ends early once ten evaluations raise the objective's
 * level() by less than \p min_gain.
 */
void polish(const problem& task,
            solver_state& trial,
            int evaluations,
            double min_gain = -HUGE_VAL);

} // namespace gr::movant
