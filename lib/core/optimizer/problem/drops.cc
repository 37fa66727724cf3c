// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/drops.h"
#include "core/scene/displacement.h"
#include "core/scene/distribution.h"

namespace gr::movant {
namespace {

drawn_drop with_errors(const drop& users,
                       const scenario& scenario,
                       const options& options,
                       random_source& random)
{
    drawn_drop drawn =
        options.user_error_m == point{}
            ? drawn_drop(users, scenario)
            : drawn_drop(
                  displaced(users, options.user_error_m, scenario.wavelength_m(), random),
                  scenario);
    if (options.position_error_m > 0) {
        drawn.position_errors_m.resize(scenario.array.subarrays, 2);
        for (double& error_m : drawn.position_errors_m.reshaped())
            error_m = options.position_error_m * random.normal();
    }
    return drawn;
}

std::size_t first_held_out(const options& options)
{
    return options.drops.size() * 4 / 5;
}

std::vector<drawn_drop>
uncertain_drops(const scenario& scenario, const options& options, purpose use)
{
    random_source random(options.seed, use);
    std::vector<drawn_drop> drops;
    for (int q = 0; q < options.drop_count && options.drops.empty(); ++q)
        drops.push_back(another_drop(scenario, options, random));
    for (std::size_t q = 0; q < options.drops.size(); ++q)
        if ((q >= first_held_out(options)) == (use == purpose::scoring_drops))
            drops.push_back(with_errors(options.drops[q], scenario, options, random));
    return drops;
}

} // namespace

bool has_errors(const options& options)
{
    return options.user_error_m != point{} || options.position_error_m > 0;
}

radio_link link_for(const scenario& scenario, const options& options)
{
    if (options.csi == csi::instantaneous)
        return { scenario, scenario.users };
    return { scenario,
             options.drops.empty() ? drop(scenario.user_distribution.value().count)
                                   : options.drops[0] };
}

// Fresh users if there is a distribution, since a fixed set is overfitted.
drawn_drop
another_drop(const scenario& scenario, const options& options, random_source& random)
{
    if (options.csi == csi::instantaneous)
        return with_errors(scenario.users, scenario, options, random);
    if (options.drops.empty())
        return with_errors(draw_drop(scenario, random), scenario, options, random);
    return with_errors(options.drops[random.bits() % first_held_out(options)],
                       scenario,
                       options,
                       random);
}

std::vector<drawn_drop> design_drops(const scenario& scenario, const options& options)
{
    if (is_uncertain(options))
        return uncertain_drops(scenario, options, purpose::design_drops);
    const int count = options.bandwidth_hz > 0 ? options.frequencies : 1;
    std::vector<drawn_drop> drops;
    drops.reserve(count);
    for (int i = 0; i < count; ++i)
        drops.emplace_back(
            scenario.users, scenario, options.bandwidth_hz * ((i + 0.5) / count - 0.5));
    return drops;
}

std::vector<drawn_drop> scoring_drops(const scenario& scenario, const options& options)
{
    return uncertain_drops(scenario, options, purpose::scoring_drops);
}

} // namespace gr::movant
