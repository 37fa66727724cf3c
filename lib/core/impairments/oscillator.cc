// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/impairments/oscillator.h"
#include "core/base/units.h"
#include "kernels/noise.h"

#include <algorithm>
#include <array>

namespace gr::movant {
namespace {

using sample = oscillator::sample;

// Within one of 1024 sectors, two terms of the series reach single precision.
constexpr int sector_bits = 10;

std::uint64_t fixed_point(double cycles)
{
    const double within_a_cycle = cycles - static_cast<std::int64_t>(cycles);
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(within_a_cycle * 0x1p63))
           << 1;
}

//! Without the checks for infinity, which would take most of the time.
sample times(sample a, sample b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

std::array<sample, 1 << sector_bits> tabulate_sectors()
{
    std::array<sample, 1 << sector_bits> starts;
    for (std::size_t i = 0; i < starts.size(); ++i)
        starts[i] = std::polar(1.0, two_pi * i / starts.size());
    return starts;
}

} // namespace

oscillator::oscillator(std::uint64_t seed, double phase_cycles)
    : d_seed(seed), d_phase(fixed_point(phase_cycles))
{
}

void oscillator::set(double frequency, double linewidth)
{
    d_step = fixed_point(frequency);
    // The phase's variance grows by 2 pi linewidth square radians in each sample.
    d_phase_noise_cycles = std::sqrt(linewidth / two_pi);
}

template <typename Use>
void oscillator::run(std::size_t count, const Use& use)
{
    static const auto sectors = tabulate_sectors();
    constexpr std::uint64_t within_sector = ~std::uint64_t() >> sector_bits;
    constexpr auto rad_per_unit = static_cast<float>(two_pi * 0x1p-64);
    std::array<sample, 256> draws;
    for (std::size_t first = 0; first < count; first += draws.size()) {
        const std::size_t length = std::min(draws.size(), count - first);
        if (d_phase_noise_cycles > 0) {
            draws.fill({});
            kernels::add_noise(draws.data(), length, 2, d_seed, d_index + first);
        }
        for (std::size_t t = 0; t < length; ++t) {
            const float rest_rad =
                rad_per_unit * static_cast<std::int64_t>(d_phase & within_sector);
            use(first + t,
                times(sectors[d_phase >> (64 - sector_bits)],
                      { 1 - rest_rad * rest_rad / 2, rest_rad }));
            d_phase += d_step;
            if (d_phase_noise_cycles > 0)
                d_phase += fixed_point(d_phase_noise_cycles * draws[t].real());
        }
    }
    d_index += count;
}

void oscillator::mix(sample* samples, std::size_t count)
{
    if (d_phase == 0 && d_step == 0 && d_phase_noise_cycles == 0)
        return skip(count);
    run(count,
        [=](std::size_t t, sample phasor) { samples[t] = times(samples[t], phasor); });
}

void oscillator::add(sample* samples, std::size_t count, float amplitude)
{
    if (amplitude == 0)
        return skip(count);
    run(count, [=](std::size_t t, sample phasor) { samples[t] += amplitude * phasor; });
}

void oscillator::skip(std::uint64_t count)
{
    if (d_phase_noise_cycles > 0) {
        sample draw;
        kernels::add_noise(&draw, 1, 2, d_seed, d_index);
        d_phase += fixed_point(d_phase_noise_cycles * std::sqrt(count) * draw.real());
    }
    d_phase += count * d_step;
    d_index += count;
}

} // namespace gr::movant
