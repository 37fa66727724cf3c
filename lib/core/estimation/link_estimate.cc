// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/link_estimate.h"
#include "core/base/units.h"

#include <algorithm>

namespace gr::movant {

void link_estimate::merge(const link_estimate& other)
{
    const double total = sent_energy + other.sent_energy;
    residual_energy += other.residual_energy;
    if (total > 0) {
        residual_energy +=
            std::norm(other.gain - gain) * sent_energy * other.sent_energy / total;
        gain += (other.gain - gain) * (other.sent_energy / total);
    }
    sent_energy = total;
}

double link_estimate::sinr_db() const
{
    constexpr double limit_db = 200;
    const double sinr = std::norm(gain) * sent_energy / residual_energy;
    return sinr > 0 ? std::clamp(to_db(sinr), -limit_db, limit_db) : -limit_db;
}

} // namespace gr::movant
