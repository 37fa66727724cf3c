// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/optimize.h>

namespace gr::movant {

/*!
 * \brief Holds a layout from another method to the rules that bind the paper's.
 * \return The layout, moved by no more than rounding onto the reaches and steps.
 * \throws bad_value naming the rule that it breaks.
 */
MOVANT_API layout allowed_layout(const scenario& strict,
                                 const layout& positions_m,
                                 options options);

//! Which subarrays are beyond their reach or too close, and by how much, if that is more
//! than rounding. Steps and ports are not asked for.
MOVANT_API std::optional<std::string> layout_notice(const scenario& scenario,
                                                    const layout& positions_m);

} // namespace gr::movant
