// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/symbol_map.h"
#include "dsp/volk_calls.h"

#include <algorithm>
#include <cstring>

namespace gr::movant {
namespace {

// Axes are held in fixed point, with 2^10 to a spacing.
constexpr int spacing_shift = 10;

// The LLR of a point next to its boundary, and that of the surest.
constexpr float soft_unit = 40;
constexpr std::int16_t max_soft = 127;

// Three bytes hold whole symbols of every size.
constexpr int group_bits = 24;

//! So that the loops over a group are unrolled.
template <typename Work>
void with_constant_bits(int bits, Work work)
{
    if (bits == 2)
        work(std::integral_constant<int, 2>());
    else if (bits == 4)
        work(std::integral_constant<int, 4>());
    else
        work(std::integral_constant<int, 6>());
}

} // namespace

symbol_map::symbol_map(int bits)
    : d_bits(bits),
      d_levels(1 << bits / 2),
      d_spacing(std::sqrt(6.0 / ((1 << bits) - 1))),
      d_points(1 << bits)
{
    const auto gray = [](int level) { return level ^ level >> 1; };
    const float middle = (d_levels - 1) / 2.0F;
    for (int i = 0; i < d_levels; ++i)
        for (int q = 0; q < d_levels; ++q) {
            d_values.push_back(gray(i) * d_levels + gray(q));
            d_points[d_values.back()] = d_spacing * gr_complex(i - middle, q - middle);
        }
    for (int byte = 0; bits == 2 && byte < 256; ++byte)
        for (const int shift : { 6, 4, 2, 0 })
            d_by_byte.push_back(d_points[byte >> shift & 3]);
}

const std::int16_t* symbol_map::locate(const gr_complex* symbols, int count)
{
    d_located.resize(std::max<std::size_t>(d_located.size(), 2 * count));
    std::int16_t* located = d_located.data();
    volk_32f_s32f_convert_16i(located,
                              reinterpret_cast<const float*>(symbols),
                              (1 << spacing_shift) / d_spacing,
                              2 * count);
    const std::int16_t middle = d_levels / 2, last = d_levels - 1;
    for (int i = 0; i < 2 * count; ++i)
        located[i] = std::min(
            std::max<std::int16_t>((located[i] >> spacing_shift) + middle, 0), last);
    return located;
}

void symbol_map::map_values(const std::uint8_t* values,
                            int count,
                            gr_complex* symbols) const
{
    std::transform(
        values, values + count, symbols, [&](int value) { return d_points[value]; });
}

void symbol_map::map(const std::uint8_t* bytes, int count, gr_complex* symbols) const
{
    if (const gr_complex* by_byte = d_by_byte.data(); d_bits == 2) {
        for (int first = 0; first < count; first += 4)
            std::memcpy(symbols + first, by_byte + 4 * *bytes++, 4 * sizeof(gr_complex));
        return;
    }
    const gr_complex* points = d_points.data();
    with_constant_bits(d_bits, [&](auto bits) {
        for (int first = 0; first < count; first += group_bits / bits, bytes += 3) {
            const unsigned group = bytes[0] << 16 | bytes[1] << 8 | bytes[2];
            for (int i = 0; i < group_bits / bits; ++i)
                symbols[first + i] =
                    points[(group >> (group_bits - (i + 1) * bits)) % (1U << bits)];
        }
    });
}

void symbol_map::demap(const gr_complex* symbols, int count, std::uint8_t* bytes)
{
    const std::uint8_t* values = d_values.data();
    const std::int16_t* cells = locate(symbols, count);
    with_constant_bits(d_bits, [=](auto bits) mutable {
        for (int first = 0; first < count; first += group_bits / bits) {
            unsigned group = 0;
            for (int i = 0; i < group_bits / bits; ++i, cells += 2)
                group |= values[cells[0] << bits / 2 | cells[1]]
                         << (group_bits - (i + 1) * bits);
            for (const int shift : { 16, 8, 0 })
                *bytes++ = group >> shift;
        }
    });
}

void symbol_map::nearest(const gr_complex* symbols, int count, gr_complex* points)
{
    const std::int16_t* cell = locate(symbols, count);
    const float spacing = d_spacing, lowest = -spacing * (d_levels - 1) / 2;
    auto* axes = reinterpret_cast<float*>(points);
    for (int i = 0; i < 2 * count; ++i)
        axes[i] = lowest + spacing * cell[i];
}

//! Under a Gray code an LLR is nearly the distance from the bit's nearest boundary, and
//! folding the axis there gives the next bit's.
void symbol_map::soft_bits(const gr_complex* symbols,
                           const float* weights,
                           int count,
                           std::int16_t* llrs)
{
    d_distances.resize(count);
    d_weighted.resize(count);
    multiply_by(d_distances.data(), symbols, 2 / d_spacing, count);
    auto* distances = reinterpret_cast<float*>(d_distances.data());
    for (int boundary = d_levels / 2; boundary > 0; boundary /= 2, llrs += 2 * count) {
        volk_32fc_32f_multiply_32fc(
            d_weighted.data(), d_distances.data(), weights, count);
        volk_32f_s32f_convert_16i(
            llrs, reinterpret_cast<float*>(d_weighted.data()), soft_unit, 2 * count);
        for (int i = 0; i < 2 * count; ++i) {
            llrs[i] = std::min(std::max<std::int16_t>(llrs[i], -max_soft), max_soft);
            distances[i] = boundary - std::abs(distances[i]);
        }
    }
}

} // namespace gr::movant
