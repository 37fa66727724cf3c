// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/symbol_map.h"
#include <gnuradio/digital/constellation.h>

#include <algorithm>
#include <array>
#include <volk/volk.h>

namespace gr::movant {
namespace {

// Axes are held in fixed point, with 2^10 to a spacing; soft bits see an eighth of one.
constexpr int spacing_shift = 10, soft_shift = 7;
constexpr int soft_steps = 1 << (spacing_shift - soft_shift);

// A bit's soft value at a point next to its boundary. It leaves room for surer ones.
constexpr float soft_unit = 40;

//! C++ has no class for it, so this is Python's digital.qam_constellation(64, False,
//! "gray").
digital::constellation_sptr gray_64qam()
{
    constexpr int levels = 8;
    std::vector<gr_complex> points(std::size_t{ levels } * levels);
    const auto gray = [](int level) { return level ^ level >> 1; };
    for (int i = 0; i < levels; ++i)
        for (int q = 0; q < levels; ++q)
            points[gray(i) * levels + gray(q)] = gr_complex(2 * i - 7, 2 * q - 7);
    return digital::constellation_rect::make(points, {}, 4, levels, levels, 2, 2);
}

digital::constellation_sptr constellation_of(modulation kind)
{
    if (kind == modulation::qpsk)
        return digital::constellation_qpsk::make();
    if (kind == modulation::qam16)
        return digital::constellation_16qam::make();
    return gray_64qam();
}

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

symbol_map::symbol_map(modulation kind)
{
    const auto constellation = constellation_of(kind);
    d_points = constellation->points();
    d_bits = constellation->bits_per_symbol();
    d_levels = 1 << d_bits / 2;
    d_spacing = std::sqrt(6.0 / (d_points.size() - 1));
    double power = 0;
    for (const gr_complex point : d_points)
        power += std::norm(point) / d_points.size();
    for (gr_complex& point : d_points)
        point /= std::sqrt(power);
    d_values.resize(d_points.size());
    const std::int16_t* cell =
        locate(d_points.data(), d_points.size(), spacing_shift, d_levels);
    for (std::size_t value = 0; value < d_points.size(); ++value, cell += 2)
        d_values[cell[0] * d_levels + cell[1]] = value;
}

const std::int16_t*
symbol_map::locate(const gr_complex* symbols, int count, int shift, int cells)
{
    d_located.resize(std::max<std::size_t>(d_located.size(), 2 * count));
    std::int16_t* located = d_located.data();
    volk_32f_s32f_convert_16i(located,
                              reinterpret_cast<const float*>(symbols),
                              (1 << spacing_shift) / d_spacing,
                              2 * count);
    const std::int16_t middle = cells / 2, last = cells - 1;
    for (int i = 0; i < 2 * count; ++i)
        located[i] =
            std::min(std::max<std::int16_t>((located[i] >> shift) + middle, 0), last);
    return located;
}

void symbol_map::map(const std::uint8_t* bytes, int count, gr_complex* symbols) const
{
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
    const std::int16_t* cells = locate(symbols, count, spacing_shift, d_levels);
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
    const std::int16_t* cell = locate(symbols, count, spacing_shift, d_levels);
    const float spacing = d_spacing, lowest = -spacing * (d_levels - 1) / 2;
    auto* axes = reinterpret_cast<float*>(points);
    for (int i = 0; i < 2 * count; ++i)
        axes[i] = lowest + spacing * cell[i];
}

int symbol_map::soft_cells() const { return (d_levels + 2) * soft_steps; }

//! The max-log LLR: by how much nearer the nearest point with a 1 is than the nearest
//! with a 0.
void symbol_map::fill_soft_table()
{
    const int cells = soft_cells();
    const auto middle = [&](int cell) {
        return (cell - (cells - 1) / 2.0F) / soft_steps;
    };
    for (int cell = 0; cell < cells * cells; ++cell) {
        const gr_complex received(middle(cell / cells), middle(cell % cells));
        for (int bit = d_bits - 1; bit >= 0; --bit) {
            std::array<float, 2> min_distance{ 1e9, 1e9 };
            for (std::size_t value = 0; value < d_points.size(); ++value) {
                float& distance = min_distance[value >> bit & 1];
                distance =
                    std::min(distance, std::norm(received - d_points[value] / d_spacing));
            }
            d_soft.push_back(std::clamp(
                128 + soft_unit * (min_distance[0] - min_distance[1]), 0.0F, 255.0F));
        }
    }
}

void symbol_map::soft_bits(const gr_complex* symbols, int count, std::uint8_t* soft)
{
    if (d_soft.empty())
        fill_soft_table();
    const int cells = soft_cells();
    const std::int16_t* cell = locate(symbols, count, soft_shift, cells);
    for (int i = 0; i < count; ++i, cell += 2)
        soft = std::copy_n(&d_soft[(cell[0] * cells + cell[1]) * d_bits], d_bits, soft);
}

} // namespace gr::movant
