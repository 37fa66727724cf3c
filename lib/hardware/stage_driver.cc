// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/stage_driver.h"
#include "core/base/check.h"
#include "hardware/machine_frame.h"

#include <algorithm>
#include <thread>

namespace gr::movant::hardware {

void pause(double seconds, const stop_flag& stopping)
{
    for (const auto end = after(seconds); steady::now() < end;) {
        if (stopping())
            throw stop_requested();
        std::this_thread::sleep_until(std::min(end, after(0.005)));
    }
}

double longest_m(const move_step& step)
{
    double longest = 0;
    for (const leg& move : step)
        longest = std::max(longest, (move.to_m - move.from_m).norm());
    return longest;
}

double arrival_tolerance_m(const scenario& scenario, const stage_options& options)
{
    return std::max({ 1e-4, scenario.array.step_m, 8 * options.position_error_m });
}

void check_stage_options(const scenario& scenario, const stage_options& options)
{
    require_within("speed_m_per_s", options.speed_m_per_s, 1e-5, 1e4);
    require_within("settle_s", options.settle_s, 0, 3600);
    require_within(
        "position_error_m", options.position_error_m, 0, options.ports.empty() ? 1 : 0);
    require_within("baud", options.baud, 300, 4e6);
    require_within("timeout_s", options.timeout_s, 0.5, 3600);
    const auto& ports = options.ports;
    if (!ports.empty() && static_cast<int>(ports.size()) != scenario.array.subarrays)
        throw bad_value("ports",
                        text("has ",
                             ports.size(),
                             " entries for ",
                             scenario.array.subarrays,
                             " subarrays"));
    for (std::size_t m = 0; m < ports.size(); ++m) {
        const machine_frame checked(ports[m]);
        for (std::size_t other = 0; other < m; ++other)
            if (ports[other].device == ports[m].device)
                throw bad_value("ports", "names " + ports[m].device + " twice");
    }
}

} // namespace gr::movant::hardware
