// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/drops.h"
#include "core/scene/distribution.h"

namespace gr::movant {
namespace {

std::vector<channel_model>
statistical_drops(const scenario& scene, const options& settings, purpose use)
{
    std::vector<channel_model> models;
    if (settings.drops.empty()) {
        random_source random(settings.seed, use);
        for (int q = 0; q < settings.drop_count; ++q)
            models.emplace_back(draw_drop(scene.user_distribution.value(), random),
                                scene);
        return models;
    }
    const std::size_t first_held_out = settings.drops.size() * 4 / 5;
    for (std::size_t q = 0; q < settings.drops.size(); ++q)
        if ((q >= first_held_out) == (use == purpose::scoring_drops))
            models.emplace_back(settings.drops[q], scene);
    return models;
}

} // namespace

std::vector<channel_model> design_drops(const scenario& scene, const options& settings)
{
    if (settings.csi == csi::statistical)
        return statistical_drops(scene, settings, purpose::design_drops);
    const int count = settings.bandwidth_hz > 0 ? settings.frequencies : 1;
    std::vector<channel_model> models;
    models.reserve(count);
    for (int i = 0; i < count; ++i)
        models.emplace_back(
            scene.users, scene, settings.bandwidth_hz * ((i + 0.5) / count - 0.5));
    return models;
}

std::vector<channel_model> scoring_drops(const scenario& scene, const options& settings)
{
    return statistical_drops(scene, settings, purpose::scoring_drops);
}

} // namespace gr::movant
