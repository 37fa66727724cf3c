// SPDX-License-Identifier: GPL-3.0-or-later
// Waveforms and their impairments, written apart from the code under test.
#pragma once

#include "core/base/units.h"
#include "kernels/noise.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/movant/scenario.h>

#include <boost/test/unit_test.hpp>
#include <numeric>
#include <random>

namespace gr::movant::qa {

using waveform = std::vector<gr_complex>;
using waveforms = std::vector<waveform>;

#define CHECK_NEAR(actual, expected, tolerance) \
    BOOST_CHECK_LE(std::abs((actual) - (expected)), tolerance)
#define CHECK_SAME(actual, expected) check_same((actual), (expected), #actual)

inline void check_same(const std::vector<int>& actual,
                       const std::vector<int>& expected,
                       const char* name)
{
    BOOST_TEST_INFO(name);
    BOOST_CHECK_EQUAL_COLLECTIONS(
        actual.begin(), actual.end(), expected.begin(), expected.end());
}

inline std::vector<int> range(int first, int end)
{
    std::vector<int> numbers(end - first);
    std::iota(numbers.begin(), numbers.end(), first);
    return numbers;
}

//! A frame's format needs only these counts.
inline scenario scenario_of(int antennas, int users)
{
    scenario counts;
    counts.carrier_hz = 5e9;
    counts.array.subarrays = antennas;
    counts.users.resize(users);
    return counts;
}

inline gr_complex phasor(double cycles)
{
    return gr_complex(std::polar(1.0, two_pi * cycles));
}

inline waveform with_noise(waveform samples, double power, int seed)
{
    kernels::add_noise(samples.data(), samples.size(), power, seed, 0);
    return samples;
}

inline waveform noise(int count, double power, int seed)
{
    return with_noise(waveform(count), power, seed);
}

inline waveform qpsk(int count, int seed)
{
    waveform symbols = noise(count, 1, seed);
    const float part = std::sqrt(0.5F);
    for (gr_complex& symbol : symbols)
        symbol = { std::copysign(part, symbol.real()),
                   std::copysign(part, symbol.imag()) };
    return symbols;
}

inline std::vector<std::uint8_t> random_bytes(int count, int seed)
{
    std::mt19937 random(seed);
    std::vector<std::uint8_t> bytes(count);
    for (std::uint8_t& byte : bytes)
        byte = random();
    return bytes;
}

inline double mean_power(const gr_complex* samples, int count)
{
    double sum = 0;
    for (int t = 0; t < count; ++t)
        sum += std::norm(samples[t]);
    return sum / count;
}

inline double mean_squared_difference(const gr_complex* a, const gr_complex* b, int count)
{
    double sum = 0;
    for (int t = 0; t < count; ++t)
        sum += std::norm(a[t] - b[t]);
    return sum / count;
}

constexpr int sinc_reach = 12;

//! A sinc under a Hann window.
inline float windowed_sinc(double t)
{
    if (std::abs(t) >= sinc_reach)
        return 0;
    const double window = std::pow(std::cos(M_PI * t / (2 * sinc_reach)), 2);
    return t == 0 ? 1 : window * std::sin(M_PI * t) / (M_PI * t);
}

//! Adds \p gain times \p samples, late by \p delay, as far as \p sum reaches.
inline void
add_delayed(waveform& sum, const waveform& samples, double delay, gr_complex gain = 1)
{
    const int whole = std::floor(delay), reach = whole == delay ? 0 : sinc_reach;
    for (int lag = whole - reach; lag <= whole + reach; ++lag) {
        const gr_complex tap = gain * windowed_sinc(lag - delay);
        const int end = std::min<int>(sum.size(), samples.size() + lag);
        for (int t = std::max(lag, 0); t < end; ++t)
            sum[t] += tap * samples[t - lag];
    }
}

inline waveform with_cfo(waveform samples, double cfo_cycles)
{
    const complex step = std::polar(1.0, two_pi * cfo_cycles);
    complex rotation = 1;
    for (gr_complex& sample : samples) {
        sample *= gr_complex(rotation);
        rotation *= step;
    }
    return samples;
}

} // namespace gr::movant::qa
