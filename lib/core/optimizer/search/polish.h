// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

//! A smooth penalty that is 0 where all subarrays are apart and in order, with a little
//! room to spare. Adds its gradient by the positions, per metre, to \p gradient.
double spacing_penalty(const placement_rules& rules,
                       const layout& positions_m,
                       double wavelength_m,
                       layout& gradient);

/*!
 * Gradient ascent to the nearest optimum: in positions, in orientations where subarrays
 * turn, and in beam parameters that are continuous. The result keeps every rule, but may
 * be worse than the start. It ends early once ten evaluations raise the objective's
 * as_log_sinr() by less than \p min_gain.
 */
void polish(const problem& task,
            solver_state& trial,
            int evaluations,
            double min_gain = -HUGE_VAL);

//! Suits the beam parameters to a layout that has changed a little.
void refine_parameters(const problem& task, solver_state& trial);

} // namespace gr::movant
