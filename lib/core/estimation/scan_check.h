// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scan.h>

namespace gr::movant {

//! Of each user, for a fit.
constexpr Eigen::Index min_samples_to_fit = 10;

//! Throws bad_value.
void check_scan(const scan& samples);

} // namespace gr::movant
