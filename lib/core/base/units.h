// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::movant {

constexpr double speed_of_light_m_per_s = 299792458.0;
constexpr double two_pi = 2 * M_PI;
constexpr double rad_per_deg = M_PI / 180;

inline double to_db(double power_ratio) { return 10 * std::log10(power_ratio); }
inline double from_db(double db) { return std::pow(10.0, db / 10); }

} // namespace gr::movant
