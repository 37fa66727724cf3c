// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/types.h>

namespace gr::movant {

//! With no objective to suit, the automatic precoder is zero forcing too.
inline bool is_zero_forcing(regularization kind)
{
    return kind == regularization::none || kind == regularization::automatic;
}

//! \p weights scaled to \p power_w. Throws singular_channel if they are zero.
complex_matrix with_power(const complex_matrix& weights, double power_w);

} // namespace gr::movant
