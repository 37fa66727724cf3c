// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/chain_delays.h"

#include <limits>

namespace gr::movant {

real_vector chain_delays(const std::vector<const frame_report*>& reports, int guard)
{
    real_vector delays = real_vector::Zero(reports.front()->delays.size());
    for (Eigen::Index n = 1; n < delays.size(); ++n) {
        double sum = 0, total = 0;
        for (const frame_report* report : reports) {
            const double chain_weight = report->delay_weights[n],
                         reference_weight = report->delay_weights[0];
            if (chain_weight > 0 && reference_weight > 0) {
                const double weight =
                    1 / (1 / chain_weight + 1 / reference_weight); // variances add
                sum += weight * (report->delays[n] - report->delays[0]);
                total += weight;
            }
        }
        const bool known = total > 0 && std::abs(sum / total) < guard + 0.5;
        delays[n] = known ? sum / total : std::numeric_limits<double>::quiet_NaN();
    }
    return delays;
}

} // namespace gr::movant
