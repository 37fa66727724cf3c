// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/noise.h"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/noise.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

#ifndef MOVANT_NOISE_ONCE
#define MOVANT_NOISE_ONCE
namespace gr::movant::kernels {

//! The generator adds these to its state, a pair at a time.
constexpr std::size_t key_word_count = 8;
using key_words = std::array<std::uint32_t, key_word_count>;

inline key_words words_of(std::uint64_t key)
{
    const std::uint32_t low = key, high = key >> 32, parity = 0x1BD11BDA ^ low ^ high;
    return { low, high, high, parity + 1, parity, low + 2, low, high + 3 };
}

/*!
 * Columns with a row for each value in memory, from a sample of channel 0 on. They run on
 * past the last channel for as far as a batch may reach. They hold the words of that
 * channel's key, and the last says how many samples later the row is. That is counted
 * into the first as well.
 */
struct key_table {
    static constexpr std::size_t columns = key_word_count + 1, longest_batch = 64;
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
// constants in registers, and its chain short enough for the CPU to run ahead.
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

//! What the generator needs for a batch of one channel's samples.
struct one_channel {
    HWY_INLINE word_vector key_word(std::size_t index, std::size_t chain) const
    {
        const word_vector word = hn::Set(words(), key[index]);
        return index > 0 ? word : hn::Add(word, hn::Iota(words(), chain * lanes));
    }

    HWY_INLINE void next_batch() { counter += batch; }

    key_words key;
    std::uint64_t counter;
};

//! The same for channels side by side. A batch starts at any of them.
struct all_channels {
    HWY_INLINE word_vector key_word(std::size_t index, std::size_t chain) const
    {
        return hn::LoadU(words(), keys.column(index) + channel + chain * lanes);
    }

    HWY_INLINE void next_batch()
    {
        const std::uint32_t later = keys.column(key_word_count)[channel + batch];
        counter += later;
        channel += batch - later * keys.channels;
    }

    key_table keys;
    std::uint64_t counter;
    std::size_t channel;
};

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

    template <typename Batch>
    HWY_INLINE void add_key(const Batch& at, std::size_t pair)
    {
        for (std::size_t c = 0; c < chains; ++c) {
            a[c] = hn::Add(a[c], at.key_word(2 * pair, c));
            b[c] = hn::Add(b[c], at.key_word(2 * pair + 1, c));
        }
    }
};

//! Threefry-2x32 with 13 rounds (Salmon, Moraes, Dror and Shaw, SC 2011).
template <typename Batch>
HWY_INLINE random_words threefry(const Batch& at)
{
    random_words state{};
    for (std::size_t c = 0; c < chains; ++c) {
        state.a[c] = hn::Set(words(), static_cast<std::uint32_t>(at.counter));
        state.b[c] = hn::Set(words(), static_cast<std::uint32_t>(at.counter >> 32));
    }
    state.add_key(at, 0);
    state.mix<13, 15, 26, 6>();
    state.add_key(at, 1);
    state.mix<17, 29, 16, 24>();
    state.add_key(at, 2);
    state.mix<13, 15, 26, 6>();
    state.add_key(at, 3);
    state.mix<17>();
    return state;
}

HWY_INLINE hn::Vec<floats> as_floats(word_vector bits)
{
    return hn::ConvertTo(floats(), hn::BitCast(integers(), bits));
}

//! -power log u, for u uniform. Highway's own logarithm also serves subnormal numbers,
//! which takes longer.
HWY_INLINE void
find_powers(const std::uint32_t* levels, std::size_t count, float power, float* powers)
{
    const floats d;
    const integers n;
    // u = 2^exponent m, with m within a factor of sqrt(2) of 1, and log m = 2 atanh s.
    HWY_ALIGN float exponents[run], ratios[run];
    for (std::size_t i = 0; i < count; i += lanes) {
        const auto u =
            hn::MulAdd(as_floats(hn::ShiftRight<1>(hn::Load(words(), levels + i))),
                       hn::Set(d, 0x1p-31F),
                       hn::Set(d, 0x1p-33F));
        const auto root_half = hn::BitCast(n, hn::Set(d, M_SQRT1_2));
        const auto bits = hn::Sub(hn::BitCast(n, u), root_half);
        hn::Store(hn::ConvertTo(d, hn::ShiftRight<23>(bits)), d, exponents + i);
        const auto m =
            hn::BitCast(d, hn::Add(hn::And(bits, hn::Set(n, (1 << 23) - 1)), root_half));
        const auto s = hn::Div(hn::Sub(m, hn::Set(d, 1)), hn::Add(m, hn::Set(d, 1)));
        hn::Store(s, d, ratios + i);
    }
    for (std::size_t i = 0; i < count; i += lanes) {
        const auto s = hn::Load(d, ratios + i), square = hn::Mul(s, s);
        auto series = hn::Set(d, 2.0F / 7);
        for (const float coefficient : { 2.0F / 5, 2.0F / 3, 2.0F })
            series = hn::MulAdd(series, square, hn::Set(d, coefficient));
        const auto log_u =
            hn::MulAdd(s, series, hn::Mul(hn::Load(d, exponents + i), hn::Set(d, M_LN2)));
        hn::Store(hn::Mul(log_u, hn::Set(d, -power)), d, powers + i);
    }
}

//! Box and Muller's transform, added onto \p count samples.
HWY_INLINE void add_gaussians(const std::uint32_t* levels,
                              const std::uint32_t* angles,
                              std::size_t count,
                              float power,
                              float* values)
{
    const floats d;
    HWY_ALIGN float powers[run], sines[run], cosines[run];
    find_powers(levels, count, power, powers);
    for (std::size_t i = 0; i < count; i += lanes) {
        hn::Vec<floats> sine, cosine;
        sincos_of_twice(
            d,
            hn::Mul(as_floats(hn::Load(words(), angles + i)), hn::Set(d, M_PI * 0x1p-32)),
            sine,
            cosine);
        hn::Store(sine, d, sines + i);
        hn::Store(cosine, d, cosines + i);
    }
    const auto add_vector = [&](std::size_t i, float* onto) HWY_ATTR {
        const auto radius = hn::Sqrt(hn::Load(d, powers + i));
        HWY_ALIGN float noise[2 * lanes];
        hn::StoreInterleaved2(hn::Mul(radius, hn::Load(d, cosines + i)),
                              hn::Mul(radius, hn::Load(d, sines + i)),
                              d,
                              noise);
        for (const std::size_t half : { std::size_t{ 0 }, lanes })
            hn::StoreU(hn::Add(hn::LoadU(d, onto + half), hn::Load(d, noise + half)),
                       d,
                       onto + half);
    };
    const std::size_t rest = count % lanes, whole = count - rest;
    for (std::size_t i = 0; i < whole; i += lanes)
        add_vector(i, values + 2 * i);
    if (rest > 0) {
        float padded[2 * lanes] = {};
        std::copy_n(values + 2 * whole, 2 * rest, padded);
        add_vector(whole, padded);
        std::copy_n(padded, 2 * rest, values + 2 * whole);
    }
}

//! The counter's lower half must not wrap within the call.
template <typename Batch>
HWY_INLINE void
add_batches(std::complex<float>* samples, std::size_t values, float power, Batch at)
{
    for (std::size_t first = 0; first < values; first += run) {
        const std::size_t count = std::min(run, values - first);
        HWY_ALIGN std::uint32_t levels[run], angles[run];
        for (std::size_t i = 0; i < count; i += batch, at.next_batch()) {
            for (std::size_t line = 0; line < batch; line += 64 / sizeof(*samples))
                __builtin_prefetch(samples + first + i + line);
            const random_words bits = threefry(at);
            for (std::size_t c = 0; c < chains; ++c) {
                hn::Store(bits.a[c], words(), levels + i + c * lanes);
                hn::Store(bits.b[c], words(), angles + i + c * lanes);
            }
        }
        add_gaussians(
            levels, angles, count, power, reinterpret_cast<float*>(samples + first));
    }
}

void add_to_one(std::complex<float>* samples,
                std::size_t length,
                float power,
                std::uint64_t key,
                std::uint64_t counter)
{
    add_batches(samples, length, power, one_channel{ words_of(key), counter });
}

void add_to_all(std::complex<float>* samples,
                std::size_t length,
                float power,
                key_table keys,
                std::uint64_t counter)
{
    add_batches(samples, length * keys.channels, power, all_channels{ keys, counter, 0 });
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::movant::kernels {

HWY_EXPORT(add_to_one);
HWY_EXPORT(add_to_all);

namespace {

//! Calls piece(first, count) for parts in which the index's lower half does not wrap.
template <typename Piece>
void between_wraps(std::uint64_t first_index, std::size_t length, const Piece& piece)
{
    constexpr std::uint64_t wrap = 1ULL << 32;
    for (std::size_t first = 0, count = 0; first < length; first += count) {
        count =
            std::min<std::uint64_t>(length - first, wrap - (first_index + first) % wrap);
        piece(first, count);
    }
}

} // namespace

void add_noise(std::complex<float>* samples,
               std::size_t length,
               float power,
               std::uint64_t key,
               std::uint64_t first_index)
{
    between_wraps(first_index, length, [&](std::size_t first, std::size_t count) {
        const auto add = HWY_DYNAMIC_DISPATCH(add_to_one);
        add(samples + first, count, power, key, first_index + first);
    });
}

side_by_side_noise::side_by_side_noise(const std::vector<std::uint64_t>& keys)
    : d_channels(keys.size()), d_table(key_table::words(keys.size()))
{
    const std::size_t rows = d_table.size() / key_table::columns;
    for (std::size_t row = 0; row < rows; ++row) {
        const std::uint32_t later = row / d_channels;
        key_words words = words_of(keys[row % d_channels]);
        words[0] += later;
        for (std::size_t column = 0; column < key_word_count; ++column)
            d_table[column * rows + row] = words[column];
        d_table[key_word_count * rows + row] = later;
    }
}

void side_by_side_noise::add(std::complex<float>* samples,
                             std::size_t length,
                             float power,
                             std::uint64_t first_index) const
{
    const key_table keys{ d_table.data(), d_channels };
    between_wraps(first_index, length, [&](std::size_t first, std::size_t count) {
        const auto add = HWY_DYNAMIC_DISPATCH(add_to_all);
        add(samples + first * d_channels, count, power, keys, first_index + first);
    });
}

} // namespace gr::movant::kernels
#endif
