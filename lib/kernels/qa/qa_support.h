// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/test/unit_test.hpp>
#include <complex>
#include <hwy/targets.h>
#include <random>

template <typename Check>
void on_every_target(const Check& check)
{
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        BOOST_TEST_MESSAGE("target " << hwy::TargetName(target));
        BOOST_TEST_CONTEXT(hwy::TargetName(target)) { check(); }
    }
    hwy::SetSupportedTargetsForTest(0);
}

template <typename T>
std::vector<std::complex<T>> random_samples(std::size_t count, unsigned seed)
{
    std::mt19937 random(seed);
    std::normal_distribution<T> normal;
    std::vector<std::complex<T>> values(count);
    for (auto& value : values)
        value = { normal(random), normal(random) };
    return values;
}

//! Channels in one buffer, one sample off its alignment, with a guard at either end.
template <typename T>
struct bank {
    bank(std::size_t count, std::size_t length, unsigned seed, bool side_by_side = false)
        : values(count * length + 2), stride(side_by_side ? count : 1)
    {
        const auto drawn = random_samples<T>(values.size(), seed);
        values.front() = values.back() = drawn.back();
        for (std::size_t c = 0; c < count; ++c) {
            channels.push_back(values.data() + 1 + c * (side_by_side ? 1 : length));
            for (std::size_t t = 0; t < length; ++t)
                channels[c][t * stride] = drawn[c * length + t];
        }
    }
    std::complex<T> at(std::size_t c, std::size_t t) const
    {
        return channels[c][t * stride];
    }

    std::vector<std::complex<T>> values;
    std::size_t stride;
    std::vector<std::complex<T>*> channels;
};
