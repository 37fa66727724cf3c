// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/multiply.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <memory>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/multiply.cc"
#include <hwy/foreach_target.h>

#include "kernels/planes-inl.h"
#include "kernels/small_product-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

// Four rows of sums by three vectors, with their operands, fill AVX2's sixteen registers.
constexpr std::size_t rows = 4, max_vectors = 3;

// Three real products can do the work of four. Their extra sums pay from here on.
constexpr std::size_t fewest_inputs_for_three = 8, fewest_outputs_for_three = 8;

template <typename T>
struct product {
    weights_view<T> weights;
    std::complex<T> const* const* in;
    std::complex<T>* const* out;

    //! A tile of samples x + jy from each input: x and y, or for three products x, y + x
    //! and y - x. GNU Radio's page-aligned buffers would all fall into the same cache
    //! sets. Behind the planes is room for a group of sums.
    T* planes;
    const T* weight_sums; //!< Real plus imaginary part; null for four products.
    std::size_t inputs_fetched_at_once;
};

template <typename T, std::size_t Vectors>
struct tile {
    using tag = hn::ScalableTag<T>;
    using vector = hn::Vec<tag>;
    using sums = vector[rows][Vectors];
    static constexpr std::size_t lanes = hn::MaxLanes(tag()), samples = Vectors * lanes;

    static HWY_INLINE void clear(sums& total)
    {
#pragma GCC unroll 4
        for (std::size_t r = 0; r < rows; ++r)
#pragma GCC unroll 4
            for (std::size_t v = 0; v < Vectors; ++v)
                total[r][v] = hn::Zero(tag());
    }

    //! A real product. Each row of \p weights has a value at every Step-th place, and the
    //! first few rows may be Subtracted.
    template <std::size_t Step, std::size_t Subtracted = 0>
    static HWY_INLINE void add_plane(sums& total,
                                     const std::array<const T*, rows>& weights,
                                     std::size_t inputs,
                                     const T* plane)
    {
        if (inputs == 0)
            __builtin_unreachable();
#pragma GCC unroll 2
        for (std::size_t i = 0; i != inputs; ++i, plane += samples) {
            vector x[Vectors];
#pragma GCC unroll 4
            for (std::size_t v = 0; v < Vectors; ++v)
                x[v] = hn::Load(tag(), plane + v * lanes);
            // Or GCC loads x again for each use, and loads are scarcer than
            // multiply-adds.
            std::atomic_signal_fence(std::memory_order_seq_cst);
#pragma GCC unroll 4
            for (std::size_t r = 0; r < rows; ++r) {
                const vector w = hn::Set(tag(), weights[r][Step * i]);
#pragma GCC unroll 4
                for (std::size_t v = 0; v < Vectors; ++v)
                    total[r][v] = r < Subtracted ? hn::NegMulAdd(w, x[v], total[r][v])
                                                 : hn::MulAdd(w, x[v], total[r][v]);
            }
        }
    }

    static HWY_INLINE std::array<const T*, rows> rows_from(const T* first,
                                                           std::size_t stride)
    {
        return { first, first + stride, first + 2 * stride, first + 3 * stride };
    }

    // Here and below, a last group that would be too small overlaps the one before it.
    template <bool Three, typename Access>
    static HWY_INLINE void pack(const product<T>& job, Access from, std::size_t first)
    {
        const std::size_t inputs = job.weights.inputs, plane = inputs * samples;
        for (std::size_t next = 0; next < inputs; next += 2) {
            const std::size_t b = std::min(next + 1, inputs - 1), a = b - (b > 0);
            const std::complex<T>*in_a = job.in[a], *in_b = job.in[b];
#pragma GCC unroll 4
            for (std::size_t v = 0; v < Vectors; ++v) {
                const auto pair = from.load(in_a, in_b, first + v * lanes);
                for (int c : { 0, 1 }) {
                    T* to = job.planes + (c ? b : a) * samples + v * lanes;
                    hn::Store(pair.re[c], tag(), to);
                    if (Three) {
                        hn::Store(hn::Add(pair.im[c], pair.re[c]), tag(), to + plane);
                        hn::Store(hn::Sub(pair.im[c], pair.re[c]), tag(), to + 2 * plane);
                    } else {
                        hn::Store(pair.im[c], tag(), to + plane);
                    }
                }
            }
        }
    }

    template <typename Access>
    static HWY_INLINE void
    by_four_products(const product<T>& job, Access to, std::size_t first)
    {
        const std::size_t outputs = job.weights.outputs, inputs = job.weights.inputs;
        for (std::size_t next = 0; next < outputs; next += 2) {
            const std::size_t b = std::min(next + 1, outputs - 1), a = b - (b > 0);
            const T* parts = reinterpret_cast<const T*>(job.weights.values);
            const T *of_a = parts + 2 * a * inputs, *of_b = parts + 2 * b * inputs;
            sums total;
            clear(total);
            add_plane<2>(total, { of_a, of_b, of_a + 1, of_b + 1 }, inputs, job.planes);
            add_plane<2, 2>(total,
                            { of_a + 1, of_b + 1, of_a, of_b },
                            inputs,
                            job.planes + inputs * samples);
            std::complex<T>*out_a = job.out[a], *out_b = job.out[b];
#pragma GCC unroll 4
            for (std::size_t v = 0; v < Vectors; ++v)
                to.store({ { total[0][v], total[1][v] }, { total[2][v], total[3][v] } },
                         out_a,
                         out_b,
                         first + v * lanes);
        }
    }

    /*!
     * Asks for the next tiles of a few channels. All at once would stall the CPU, and its
     * own prefetcher cannot follow this many streams. The channels take turns, since
     * long bursts cost less where another core's last-level cache has the samples.
     */
    template <bool ToWrite, typename Access>
    static HWY_INLINE void fetch_next(Access access,
                                      const std::complex<T>* const* all,
                                      std::size_t lowest,
                                      std::size_t end,
                                      std::size_t first)
    {
        constexpr std::size_t tiles = std::max<std::size_t>(
            Access::burst_bytes / (samples * sizeof(std::complex<T>)), 1);
        const std::size_t turn = first / samples + tiles - lowest % tiles;
        for (std::size_t c = lowest + turn % tiles; c < end; c += tiles)
            access.template prefetch<ToWrite, tiles * samples>(
                all[c], c, first + samples);
    }

    //! (a + jb)(x + jy) = s - b(y + x) + j(s + a(y - x)), where s = (a + b)x
    template <typename From, typename To>
    static HWY_INLINE void
    by_three_products(const product<T>& job, From from, To to, std::size_t first)
    {
        const std::size_t outputs = job.weights.outputs, inputs = job.weights.inputs,
                          plane = inputs * samples;
        // Not on the stack, where GCC would copy them to and fro.
        T* const held = job.planes + 3 * plane;
        const auto at = [](std::size_t r, std::size_t v) {
            return r * samples + v * lanes;
        };
        std::size_t fetched = 0;
        const auto fetch_inputs = [&]() HWY_ATTR {
            const std::size_t end =
                std::min(fetched + job.inputs_fetched_at_once, inputs);
            fetch_next<false>(from, job.in, std::exchange(fetched, end), end, first);
        };
        for (std::size_t next = 0; next < outputs; next += rows) {
            const std::size_t o = std::min(next, outputs - rows);
            const T* parts = reinterpret_cast<const T*>(job.weights.values + o * inputs);
            sums total;
            fetch_inputs();
            clear(total);
            add_plane<1>(total,
                         rows_from(job.weight_sums + o * inputs, inputs),
                         inputs,
                         job.planes);
#pragma GCC unroll 4
            for (std::size_t r = 0; r < rows; ++r)
#pragma GCC unroll 4
                for (std::size_t v = 0; v < Vectors; ++v)
                    hn::Store(total[r][v], tag(), held + at(r, v));
            fetch_next<true>(to, job.out, o, o + rows, first);
            add_plane<2, rows>(
                total, rows_from(parts + 1, 2 * inputs), inputs, job.planes + plane);
#pragma GCC unroll 4
            for (std::size_t r = 0; r < rows; ++r)
#pragma GCC unroll 4
                for (std::size_t v = 0; v < Vectors; ++v) {
                    const vector shared = hn::Load(tag(), held + at(r, v));
                    hn::Store(total[r][v], tag(), held + at(r, v));
                    total[r][v] = shared;
                }
            fetch_inputs();
            add_plane<2>(
                total, rows_from(parts, 2 * inputs), inputs, job.planes + 2 * plane);
#pragma GCC unroll 4
            for (std::size_t r = 0; r < rows; r += 2) {
                std::complex<T>*out_a = job.out[o + r], *out_b = job.out[o + r + 1];
#pragma GCC unroll 4
                for (std::size_t v = 0; v < Vectors; ++v)
                    to.store({ { hn::Load(tag(), held + at(r, v)),
                                 hn::Load(tag(), held + at(r + 1, v)) },
                               { total[r][v], total[r + 1][v] } },
                             out_a,
                             out_b,
                             first + v * lanes);
            }
        }
    }

    //! \p tiles in a row, from sample \p first on.
    template <typename From, typename To>
    static HWY_NOINLINE void
    run(const product<T> job, From from, To to, std::size_t first, std::size_t tiles)
    {
        for (; tiles > 0; --tiles, first += samples) {
            if (job.weight_sums) {
                pack<true>(job, from, first);
                by_three_products(job, from, to, first);
            } else {
                pack<false>(job, from, first);
                by_four_products(job, to, first);
            }
        }
    }
};

template <typename T>
product<T> prepare(weights_view<T> weights,
                   streams<const std::complex<T>> in,
                   streams<std::complex<T>> out,
                   multiply_scratch& scratch)
{
    const bool three = weights.inputs >= fewest_inputs_for_three &&
                       weights.outputs >= fewest_outputs_for_three;
    const std::size_t planes =
                          (3 * weights.inputs + rows) * tile<T, max_vectors>::samples,
                      sums = three ? weights.outputs * weights.inputs : 0;
    std::size_t bytes = (planes + sums) * sizeof(T) + HWY_MAX_BYTES;
    scratch.resize(std::max(scratch.size(), bytes));
    void* start = scratch.data();
    T* const memory = static_cast<T*>(std::align(HWY_MAX_BYTES, 1, start, bytes));
    T* HWY_RESTRICT weight_sums = memory + planes;
    for (std::size_t w = 0; w < sums; ++w)
        weight_sums[w] = weights.values[w].real() + weights.values[w].imag();
    return { weights,
             in.channels,
             out.channels,
             memory,
             three ? weight_sums : nullptr,
             (weights.inputs * rows / 2 + weights.outputs - 1) / weights.outputs };
}

//! At least one vector of samples. What is left over is covered by tiles that reach back.
template <typename T, typename From, typename To>
HWY_INLINE void by_tiles(const product<T>& job, From from, To to, stretch samples)
{
    using wide = tile<T, max_vectors>;
    using narrow = tile<T, 1>;
    const std::size_t tiles = samples.count / wide::samples;
    wide::run(job, from, to, samples.first, tiles);
    const std::size_t rest = samples.count % wide::samples;
    if (tiles > 0 && rest > narrow::samples)
        return wide::run(job, from, to, samples.end() - wide::samples, 1);
    narrow::run(job, from, to, samples.end() - rest, rest / narrow::samples);
    if (rest % narrow::samples != 0)
        narrow::run(job, from, to, samples.end() - narrow::samples, 1);
}

template <typename T>
HWY_INLINE void multiply_any(weights_view<T> weights,
                             streams<const std::complex<T>> in,
                             streams<std::complex<T>> out,
                             stretch samples,
                             multiply_scratch& scratch)
{
    const product<T> job = prepare(weights, in, out, scratch);
    constexpr std::size_t lanes = tile<T, 1>::lanes;
#if HWY_TARGET != HWY_SCALAR
    if (samples.count >= lanes) {
        const contiguous_samples<T> ports;
        if constexpr (std::is_same_v<T, float>) {
            const side_by_side_samples from{ in.stride }, to{ out.stride };
            if (in.stride > 1)
                return out.stride > 1 ? by_tiles(job, from, to, samples)
                                      : by_tiles(job, from, ports, samples);
            if (out.stride > 1)
                return by_tiles(job, ports, to, samples);
        }
        return by_tiles(job, ports, ports, samples);
    }
#endif
    const std::size_t each = std::min(lanes, samples.count);
    tile<T, 1>::run(job,
                    few_samples<T>{ in.stride, each },
                    few_samples<T>{ out.stride, each },
                    samples.first,
                    (samples.count + lanes - 1) / lanes);
}

void multiply_floats(weights_view<float> weights,
                     streams<const std::complex<float>> in,
                     streams<std::complex<float>> out,
                     stretch samples,
                     multiply_scratch& scratch)
{
#if HWY_TARGET != HWY_SCALAR
    const std::size_t done = multiply_if_small(weights, in, out, samples);
    samples = { samples.first + done, samples.count - done };
#endif
    multiply_any(weights, in, out, samples, scratch);
}

void multiply_doubles(weights_view<double> weights,
                      streams<const std::complex<double>> in,
                      streams<std::complex<double>> out,
                      stretch samples,
                      multiply_scratch& scratch)
{
    multiply_any(weights, in, out, samples, scratch);
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::movant::kernels {

HWY_EXPORT(multiply_floats);
HWY_EXPORT(multiply_doubles);

void multiply(weights_view<float> weights,
              streams<const std::complex<float>> in,
              streams<std::complex<float>> out,
              stretch samples,
              multiply_scratch& scratch)
{
    HWY_DYNAMIC_DISPATCH(multiply_floats)(weights, in, out, samples, scratch);
}

void multiply(weights_view<double> weights,
              streams<const std::complex<double>> in,
              streams<std::complex<double>> out,
              stretch samples,
              multiply_scratch& scratch)
{
    HWY_DYNAMIC_DISPATCH(multiply_doubles)(weights, in, out, samples, scratch);
}

} // namespace gr::movant::kernels
#endif
