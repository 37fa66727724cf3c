// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! What to tell a user whose layout leaves the region, or the rail that all stages share.
MOVANT_API std::optional<std::string> overhang_notice(const scenario& scenario,
                                                      const layout& positions_m);

//! Theorem 1 (Section III-B) if \p orthogonal, else Theorem 2 (Section IV-B), for a
//! completed scenario.
layout theorem_layout(const scenario& scenario, bool orthogonal);

} // namespace gr::movant
