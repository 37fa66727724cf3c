// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/scene/placement_rules.h"

namespace gr::movant {

//! Uniform within each subarray's reach, and nearly so within the rules' order; nothing
//! if they cannot be kept apart.
std::optional<layout> random_layout(const placement_rules& rules, random_source& random);

//! What to tell a user whose layout leaves the region, or the rail that all stages share.
MOVANT_API std::optional<std::string> overhang_notice(const scenario& scenario,
                                                      const layout& positions_m);

//! Theorem 1 (Section III-B) if \p orthogonal, else Theorem 2 (Section IV-B), for a
//! completed scenario.
layout theorem_layout(const scenario& scenario, bool orthogonal);

} // namespace gr::movant
