// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/noise.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/noise.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

#ifndef MOVANT_NOISE_ONCE
#define MOVANT_NOISE_ONCE
namespace gr::movant::kernels {

/*!
 * Columns with a row for each value in memory, from a sample of channel 0 on. They run on
 * past the last channel for as far as a batch may reach. The first eight hold the pairs
 * of words that the generator adds for that channel's key, and the last says how many
 * samples later the row is. That is counted into the first as well.
 */
struct key_table {
    static constexpr std::size_t columns = 9, longest_batch = 64;
    static constexpr std::size_t words(std::size_t channels)
    {
        return columns * (channels + longest_batch);
    }

    const std::uint32_t* column(std::size_t index) const
    {
        return values + index * (channels + longest_batch);
    }

    const std::uint32_t* values;
    std::size_t channels;
};

} // namespace gr::movant::kernels
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

using floats = hn::ScalableTag<float>;
using words = hn::RebindToUnsigned<floats>;
using integers = hn::RebindToSigned<floats>;
using word_vector = hn::Vec<words>;
constexpr std::size_t lanes = hn::MaxLanes(floats());

// Each step below is one long chain of dependent operations, so several run side by side.
constexpr std::size_t chains = 4;
constexpr std::size_t batch = chains * lanes;
static_assert(batch <= key_table::longest_batch);

// Each step also goes over this many values before the next begins, which keeps its
// constants in registers, and its loop short enough for the CPU to run ahead.
constexpr std::size_t run = 256;

template <int Bits>
HWY_INLINE word_vector rotated_left(word_vector x)
{
#if HWY_TARGET == HWY_AVX2 // it has no rotation, but moves whole bytes in one step
    if constexpr (Bits % 8 == 0) {
        const auto order =
            hn::Add(hn::Mul(hn::And(hn::Iota(words(), 0), hn::Set(words(), 3)),
                            hn::Set(words(), 0x04040404)),
                    hn::Set(words(), 0x03020100U << Bits | 0x03020100U >> (32 - Bits)));
        return hn::TableLookupBytes(x, order);
    }
#endif
    return hn::RotateRight<32 - Bits>(x);
}

struct random_words {
    word_vector a[chains], b[chains];

    template <int... Bits>
    HWY_INLINE void mix()
    {
        (mix_once<Bits>(), ...);
    }

    template <int Bits>
    HWY_INLINE void mix_once()
    {
        for (std::size_t c = 0; c < chains; ++c) {
            a[c] = hn::Add(a[c], b[c]);
            b[c] = hn::Xor(rotated_left<Bits>(b[c]), a[c]);
        }
    }

    HWY_INLINE void add_key(key_table keys, std::size_t channel, std::size_t pair)
    {
        const std::uint32_t *to_a = keys.column(2 * pair) + channel,
                            *to_b = keys.column(2 * pair + 1) + channel;
        for (std::size_t c = 0; c < chains; ++c) {
            a[c] = hn::Add(a[c], hn::LoadU(words(), to_a + c * lanes));
            b[c] = hn::Add(b[c], hn::LoadU(words(), to_b + c * lanes));
        }
    }
};

//! Threefry-2x32 with 13 rounds (Salmon, Moraes, Dror and Shaw, SC 2011), for the batch
//! that starts at \p channel of sample \p counter.
HWY_INLINE random_words threefry(key_table keys,
                                 std::size_t channel,
                                 std::uint64_t counter)
{
    random_words state{};
    for (std::size_t c = 0; c < chains; ++c) {
        state.a[c] = hn::Set(words(), static_cast<std::uint32_t>(counter));
        state.b[c] = hn::Set(words(), static_cast<std::uint32_t>(counter >> 32));
    }
    state.add_key(keys, channel, 0);
    state.mix<13, 15, 26, 6>();
    state.add_key(keys, channel, 1);
    state.mix<17, 29, 16, 24>();
    state.add_key(keys, channel, 2);
    state.mix<13, 15, 26, 6>();
    state.add_key(keys, channel, 3);
    state.mix<17>();
    return state;
}

//! Highway's own also serves subnormal numbers, which takes longer.
HWY_INLINE hn::Vec<floats> log_of_normal(hn::Vec<floats> x)
{
    const floats d;
    const integers n;
    // x = 2^exponent m, with m within a factor of sqrt(2) of 1.
    const auto root_half = hn::BitCast(n, hn::Set(d, M_SQRT1_2));
    const auto bits = hn::Sub(hn::BitCast(n, x), root_half);
    const auto exponent = hn::ConvertTo(d, hn::ShiftRight<23>(bits));
    const auto m =
        hn::BitCast(d, hn::Add(hn::And(bits, hn::Set(n, (1 << 23) - 1)), root_half));
    // log m = 2 atanh s
    const auto s = hn::Div(hn::Sub(m, hn::Set(d, 1)), hn::Add(m, hn::Set(d, 1)));
    const auto square = hn::Mul(s, s);
    auto series = hn::Set(d, 2.0F / 7);
    for (const float coefficient : { 2.0F / 5, 2.0F / 3, 2.0F })
        series = hn::MulAdd(series, square, hn::Set(d, coefficient));
    return hn::MulAdd(s, series, hn::Mul(exponent, hn::Set(d, M_LN2)));
}

//! Box and Muller's transform, added onto \p count samples.
HWY_INLINE void add_gaussians(const std::uint32_t* levels,
                              const std::uint32_t* angles,
                              std::size_t count,
                              float power,
                              float* values)
{
    const floats d;
    const auto as_floats = [](word_vector bits) HWY_ATTR {
        return hn::ConvertTo(floats(), hn::BitCast(integers(), bits));
    };
    HWY_ALIGN float radii[run];
    for (std::size_t i = 0; i < count; i += lanes) {
        const auto uniform =
            hn::MulAdd(as_floats(hn::ShiftRight<1>(hn::Load(words(), levels + i))),
                       hn::Set(d, 0x1p-31F),
                       hn::Set(d, 0x1p-33F));
        hn::Store(hn::Mul(log_of_normal(uniform), hn::Set(d, -power)), d, radii + i);
    }
    for (std::size_t i = 0; i < count; i += lanes) {
        const auto radius = hn::Sqrt(hn::Load(d, radii + i));
        hn::Vec<floats> sine, cosine;
        sincos_of_twice(
            d,
            hn::Mul(as_floats(hn::Load(words(), angles + i)), hn::Set(d, M_PI * 0x1p-32)),
            sine,
            cosine);
        HWY_ALIGN float noise[2 * lanes];
        hn::StoreInterleaved2(hn::Mul(radius, cosine), hn::Mul(radius, sine), d, noise);
        if (i + lanes > count) {
            std::transform(
                values + 2 * i, values + 2 * count, noise, values + 2 * i, std::plus());
            break;
        }
        for (const std::size_t half : { std::size_t{ 0 }, lanes })
            hn::StoreU(
                hn::Add(hn::LoadU(d, values + 2 * i + half), hn::Load(d, noise + half)),
                d,
                values + 2 * i + half);
    }
}

//! The counter's lower half must not wrap within the call.
void add_noise_here(std::complex<float>* samples,
                    std::size_t length,
                    float power,
                    key_table keys,
                    std::uint64_t counter)
{
    const std::size_t values = length * keys.channels;
    std::size_t channel = 0;
    for (std::size_t first = 0; first < values; first += run) {
        const std::size_t count = std::min(run, values - first);
        HWY_ALIGN std::uint32_t levels[run], angles[run];
        for (std::size_t i = 0; i < count; i += batch) {
            for (std::size_t line = 0; line < batch; line += 64 / sizeof(*samples))
                __builtin_prefetch(samples + first + i + line);
            const random_words bits = threefry(keys, channel, counter);
            for (std::size_t c = 0; c < chains; ++c) {
                hn::Store(bits.a[c], words(), levels + i + c * lanes);
                hn::Store(bits.b[c], words(), angles + i + c * lanes);
            }
            const std::uint32_t later = keys.column(8)[channel + batch];
            counter += later;
            channel += batch - later * keys.channels;
        }
        add_gaussians(
            levels, angles, count, power, reinterpret_cast<float*>(samples + first));
    }
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::movant::kernels {

HWY_EXPORT(add_noise_here);

namespace {

void fill_table(const std::uint64_t* keys, std::size_t channels, std::uint32_t* table)
{
    const std::size_t rows = channels + key_table::longest_batch;
    for (std::size_t row = 0; row < rows; ++row) {
        const std::uint64_t key = keys[row % channels];
        const std::uint32_t low = key, high = key >> 32, later = row / channels,
                            words[] = { low, high, 0x1BD11BDA ^ low ^ high };
        for (std::uint32_t pair = 0; pair < 4; ++pair) {
            table[2 * pair * rows + row] = words[pair % 3] + (pair == 0 ? later : 0);
            table[(2 * pair + 1) * rows + row] = words[(pair + 1) % 3] + pair;
        }
        table[8 * rows + row] = later;
    }
}

void add_with(key_table keys,
              std::complex<float>* samples,
              std::size_t length,
              float power,
              std::uint64_t index)
{
    constexpr std::uint64_t wrap = 1ULL << 32;
    while (length > 0) {
        const std::size_t count = std::min<std::uint64_t>(length, wrap - index % wrap);
        HWY_DYNAMIC_DISPATCH(add_noise_here)(samples, count, power, keys, index);
        samples += count * keys.channels;
        index += count;
        length -= count;
    }
}

} // namespace

void add_noise(std::complex<float>* samples,
               std::size_t length,
               float power,
               std::uint64_t key,
               std::uint64_t first_index)
{
    std::uint32_t table[key_table::words(1)];
    fill_table(&key, 1, table);
    add_with({ table, 1 }, samples, length, power, first_index);
}

side_by_side_noise::side_by_side_noise(const std::vector<std::uint64_t>& keys)
    : d_channels(keys.size()), d_table(key_table::words(keys.size()))
{
    fill_table(keys.data(), d_channels, d_table.data());
}

void side_by_side_noise::add(std::complex<float>* samples,
                             std::size_t length,
                             float power,
                             std::uint64_t first_index) const
{
    add_with({ d_table.data(), d_channels }, samples, length, power, first_index);
}

} // namespace gr::movant::kernels
#endif
