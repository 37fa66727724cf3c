// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

namespace gr::movant {

//! Keeps the draws made for different purposes apart, whatever seeds the user picks.
enum class purpose : std::uint64_t {
    users = 1,
    design_drops,
    scoring_drops,
    search,
    noise,
    layouts,
    pilots,
    radios,
    arrivals,
    shifters
};

//! SplitMix64. Unlike <random>'s distributions, it draws the same on every platform.
class random_source
{
public:
    random_source(std::uint64_t seed, purpose use) : d_state(seed)
    {
        d_state = bits() ^ static_cast<std::uint64_t>(use);
        d_state = bits();
    }

    std::uint64_t bits()
    {
        std::uint64_t z = d_state += 0x9E3779B97F4A7C15U;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
        return z ^ (z >> 31);
    }

    double uniform(double low = 0, double high = 1)
    {
        return low + (high - low) * static_cast<double>(bits() >> 11) * 0x1p-53;
    }

    //! Of mean 0 and variance 1, by Box and Muller.
    double normal()
    {
        const double radius = std::sqrt(-2 * std::log(1 - uniform()));
        return radius * std::cos(uniform(0, 2 * M_PI));
    }

private:
    std::uint64_t d_state;
};

//! The numbers from 0 to before \p count, in a random order.
inline std::vector<int> shuffled(std::size_t count, random_source& random)
{
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    // std::shuffle() may draw differently in another standard library.
    for (std::size_t i = 1; i < count; ++i)
        std::swap(order[i], order[random.bits() % (i + 1)]);
    return order;
}

} // namespace gr::movant
