// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/noise_profile.h"
#include "core/base/median.h"

#include <algorithm>

namespace gr::movant {

double effective_sinr(const Eigen::ArrayXf& sinrs)
{
    constexpr int iterations = 8;
    constexpr float sharpness = 2;
    // It lies below the mean, and these steps come down to it.
    float sinr = sinrs.mean();
    for (int i = 0; i < iterations && sinr > 0; ++i)
        sinr *= -std::log((-sharpness / sinr * sinrs).exp().mean()) / sharpness;
    return sinr;
}

bool noise_profile::learn(const Eigen::ArrayXf& powers, int samples)
{
    constexpr int memory_frames = 8, neighbours = 3;
    constexpr float deviations = 6;
    const Eigen::Index bins = powers.size();
    Eigen::ArrayXf smooth = powers;
    smooth.segment(1, bins - 2) =
        (powers.head(bins - 2) + powers.segment(1, bins - 2) + powers.tail(bins - 2)) /
        neighbours;
    // Against its own floor, so that neither a burst nor a radio's gain counts.
    smooth /= median(smooth);
    if (!smooth.allFinite())
        return false;
    d_frames = std::min(d_frames + 1, memory_frames);
    d_mean += (smooth - d_mean) / d_frames;
    const float by_chance = 1 + deviations / std::sqrt(neighbours * samples * d_frames);
    const bool was_flat = d_shape.maxCoeff() == 1;
    d_shape = (d_mean > by_chance).select(d_mean, 1);
    return !was_flat || d_shape.maxCoeff() > 1;
}

} // namespace gr::movant
