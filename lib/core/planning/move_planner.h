// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/placement/placement_rules.h"

namespace gr::movant {

//! One subarray's straight move.
struct leg {
    int subarray;
    place from_m;
    place to_m;
};

//! Legs that may run at once, at any speeds: no point of one is near any point of
//! another.
using move_step = std::vector<leg>;

//! Two subarrays whose outlines overlap at \p targets_m, unless both stay where they are.
std::optional<std::pair<int, int>>
new_overlap(const placement_rules& rules, const layout& from_m, const layout& targets_m);

/*!
 * Steps that take the subarrays to \p targets_m, within their reach, and never closer to
 * each other than the minimum spacing and their outlines allow. Gantries keep that
 * spacing along their axis. Two that start closer never get closer still, and detours
 * turn on the stages' steps.
 * \throws std::invalid_argument if the targets break the rules, or no way is found.
 */
std::vector<move_step>
plan_moves(const placement_rules& rules, const layout& from_m, const layout& targets_m);

//! The same plan, but it gives up after so many \p checks of a leg against a subarray.
std::vector<move_step> plan_moves_within(double checks,
                                         const placement_rules& rules,
                                         const layout& from_m,
                                         const layout& targets_m);

} // namespace gr::movant
