// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! Those whose reach holds only one place.
MOVANT_API std::vector<int> fixed_subarrays(const scenario& scenario);

//! A random layout that the stages can get to from \p from_m, with any \p anchor held
//! still.
MOVANT_API layout next_scan_layout(const scenario& scenario,
                                   const layout& from_m,
                                   std::optional<int> anchor,
                                   std::uint64_t seed);

//! A layout that the stages can get to from \p to_m and back, and that has one subarray's
//! place in common with it and one with \p from_m. Their phases can be joined through it.
MOVANT_API std::optional<layout>
bridge_layout(const scenario& scenario, const layout& from_m, const layout& to_m);

//! The number of scan positions in which every subarray can visit each of its steps, if
//! nothing is in the way. Of several subarrays, one stands still in each move. Infinite
//! without steps.
MOVANT_API double tour_size(const scenario& scenario);

//! The layout after those \p visited_m on the way to steps that are new to their
//! subarrays; nothing once no new step can be reached.
MOVANT_API std::optional<layout> next_tour_layout(const scenario& scenario,
                                                  const std::vector<layout>& visited_m,
                                                  std::uint64_t seed);

} // namespace gr::movant
