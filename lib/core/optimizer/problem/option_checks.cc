// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/option_checks.h"
#include "core/base/check.h"
#include "core/beamforming/zero_forcing.h"
#include "core/optimizer/problem/option_keys.h"
#include "core/scene/validation.h"

namespace gr::movant {
namespace {

void check_statistics(const scenario& scenario, const options& options)
{
    if (options.csi == csi::instantaneous) {
        if (!options.drops.empty())
            throw bad_value("drops", "are used only with csi=\"statistical\"");
        return;
    }
    if (options.drops.empty() && !scenario.user_distribution)
        throw bad_value("csi",
                        "\"statistical\" needs a user_distribution in the scenario, or a "
                        "list of drops");
    if (options.drops.size() == 1)
        throw bad_value("drops",
                        "needs at least 2: some to design for, and others to score on");
    for (std::size_t q = 0; q < options.drops.size(); ++q) {
        check_users(options.drops[q], indexed("drops", q));
        check_servable(options.drops[q], scenario.array.antennas(), options);
    }
    if (options.drops.empty()) {
        require_within(
            "drop_count", options.drop_count, 1, 5e6 / scenario.user_distribution->count);
        check_servable(draw_users(scenario, 0), scenario.array.antennas(), options);
    }
}

} // namespace

void check_servable(const drop& users, int antennas, const options& options)
{
    if (options.architecture == architecture::digital &&
        options.regularization == regularization::none)
        require_separable(users, antennas);
}

void check_options(const options& options)
{
    check_ranges(options);
    const bool analog = options.architecture == architecture::analog;
    if (options.bandwidth_hz != 0 && (analog || options.csi == csi::statistical ||
                                      options.regularization != regularization::none))
        throw bad_value("bandwidth_hz",
                        "is for plain zero forcing with instantaneous CSI only");
    for_each_key(options, [&](const key& declared, const auto& value, const auto& usual) {
        if (declared.architecture && differs(value, usual) &&
            analog != (std::string_view(declared.architecture) == "analog"))
            throw bad_value(
                declared.name,
                text("is for the ", declared.architecture, " architecture only"));
    });
}

void check_options(const scenario& scenario, const options& options)
{
    check_options(options);
    require_within("bandwidth_hz", options.bandwidth_hz, 0, scenario.carrier_hz);
    check_servable(scenario.users, scenario.array.antennas(), options);
    check_statistics(scenario, options);
}

} // namespace gr::movant
