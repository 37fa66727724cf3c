// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/sounded_sinr.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/transceiver.h"

#include <algorithm>

namespace gr::movant {

double sounded_sinr_db(const scenario& scenario,
                       const std::vector<complex_matrix>& channels,
                       architecture kind,
                       int phase_bits)
{
    constexpr double min_sinr = 1e-20; // so that a singular channel still gives a number
    require_within("the number of soundings", channels.size(), 1, HUGE_VAL);
    options chosen;
    chosen.architecture = kind;
    chosen.phase_bits = phase_bits;
    const transceiver link(scenario, scenario.users, chosen);
    std::vector<double> gains;
    gains.reserve(channels.size());
    for (const complex_matrix& channel : channels)
        gains.push_back(link.value(channel, {}));
    std::sort(gains.begin(), gains.end());
    const double median = (gains[(gains.size() - 1) / 2] + gains[gains.size() / 2]) / 2;
    return to_db(std::max(median * scenario.tx_power_w() / scenario.noise_w(), min_sinr));
}

} // namespace gr::movant
