// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/drops.h"
#include "core/scene/distribution.h"

namespace gr::movant {
namespace {

std::vector<channel_model>
statistical_drops(const scenario& scenario, const options& options, purpose use)
{
    std::vector<channel_model> models;
    if (options.drops.empty()) {
        random_source random(options.seed, use);
        for (int q = 0; q < options.drop_count; ++q)
            models.emplace_back(draw_drop(scenario, random), scenario);
        return models;
    }
    const std::size_t first_held_out = options.drops.size() * 4 / 5;
    for (std::size_t q = 0; q < options.drops.size(); ++q)
        if ((q >= first_held_out) == (use == purpose::scoring_drops))
            models.emplace_back(options.drops[q], scenario);
    return models;
}

} // namespace

std::vector<channel_model> design_drops(const scenario& scenario, const options& options)
{
    if (options.csi == csi::statistical)
        return statistical_drops(scenario, options, purpose::design_drops);
    const int count = options.bandwidth_hz > 0 ? options.frequencies : 1;
    std::vector<channel_model> models;
    models.reserve(count);
    for (int i = 0; i < count; ++i)
        models.emplace_back(
            scenario.users, scenario, options.bandwidth_hz * ((i + 0.5) / count - 0.5));
    return models;
}

std::vector<channel_model> scoring_drops(const scenario& scenario, const options& options)
{
    return statistical_drops(scenario, options, purpose::scoring_drops);
}

} // namespace gr::movant
