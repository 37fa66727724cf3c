// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/placement/placement_rules.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! How a layout stands to the places where the users that are designed for are trusted.
trust trust_at(const scenario& scenario,
               const options& options,
               const layout& positions_m);

//! The same, but throws bad_value outside them unless the options say to extrapolate.
trust checked_trust_at(const scenario& scenario,
                       const options& options,
                       const layout& positions_m);

/*!
 * \brief Narrows \p rules to those places, unless the options say to extrapolate.
 * \return The scenario's positions, or a trusted layout near them.
 * \throws bad_value if the array has no room there.
 */
layout
keep_trusted(const scenario& scenario, const options& options, placement_rules& rules);

//! As Python, files and messages spell it.
MOVANT_API const char* word_for(trust status);

} // namespace gr::movant
