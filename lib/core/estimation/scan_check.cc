// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimation/scan_check.h"
#include "core/base/check.h"
#include "core/scene/validation.h"

namespace gr::movant {

void check_scan(const scan& samples)
{
    check_carrier(samples.carrier_hz);
    const std::size_t count = samples.values.size();
    require_within("the number of samples", count, 1, limits::scan_samples);
    if (static_cast<std::size_t>(samples.positions_m.rows()) != count ||
        (!samples.users.empty() && samples.users.size() != count) ||
        (!samples.chains.empty() && samples.chains.size() != count))
        throw bad_value("scan",
                        "positions_m, values, users and chains must be equally long");
    check_positions(samples.positions_m, count);
    for (const complex value : samples.values)
        require_within("values", std::abs(value), 0, 1e30);
    for (int chain : samples.chains)
        require_within("chains", chain, 0, limits::antennas - 1);
}

} // namespace gr::movant
