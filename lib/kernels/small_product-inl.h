// SPDX-License-Identifier: GPL-3.0-or-later
// A small matrix between two ports of vectors, where rearranging the samples would take
// as long as the arithmetic. Highway compiles this once for each target.
#if defined(MOVANT_SMALL_PRODUCT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MOVANT_SMALL_PRODUCT_INL_H
#undef MOVANT_SMALL_PRODUCT_INL_H
#else
#define MOVANT_SMALL_PRODUCT_INL_H
#endif

#include "kernels/multiply.h"
#include "kernels/planes-inl.h"

#include <algorithm>

#if HWY_TARGET != HWY_SCALAR

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

//! Each 128 bits of a vector hold one sample of both outputs.
struct two_outputs {
    using tag = hn::ScalableTag<float>;
    static constexpr std::size_t width = 2, vectors = 4, samples = hn::MaxLanes(tag());

    //! The real (0) or imaginary (1) part of input \p i, for each place in vector \p v.
    template <std::size_t Inputs, int Part>
    static HWY_INLINE hn::Vec<tag>
    load(const std::complex<float>* in, std::size_t v, std::size_t i)
    {
        const std::size_t left = std::min(i - i % 2, Inputs - 2);
        const auto both = side_by_side_samples{ Inputs }.gather(
            tag(), in + first_in(v) * Inputs + left);
        return i == left ? hn::Broadcast<Part>(both) : hn::Broadcast<2 + Part>(both);
    }

    static HWY_INLINE void store(hn::Vec<tag> sums,
                                 std::complex<float>* out,
                                 std::size_t v,
                                 std::size_t /*stride*/)
    {
        side_by_side_samples{ width }.scatter(tag(), sums, out + first_in(v) * width);
    }

    //! A gather takes every other sample.
    static constexpr std::size_t first_in(std::size_t v)
    {
        return v % 2 + v / 2 * samples / 2;
    }
};

//! A vector holds one sample of up to four outputs, if it has 256 bits. With three, each
//! store runs into the next sample.
struct four_outputs {
    using tag = hn::CappedTag<float, 8>;
    static constexpr std::size_t width = hn::MaxLanes(tag()) / 2, vectors = 8,
                                 samples = vectors;

    template <std::size_t Inputs, int Part>
    static HWY_INLINE hn::Vec<tag>
    load(const std::complex<float>* in, std::size_t v, std::size_t i)
    {
        return hn::Set(tag(), reinterpret_cast<const float*>(in + v * Inputs + i)[Part]);
    }

    static HWY_INLINE void
    store(hn::Vec<tag> sums, std::complex<float>* out, std::size_t v, std::size_t stride)
    {
        hn::StoreU(sums, tag(), reinterpret_cast<float*>(out + v * stride));
    }
};

//! The terms are added in the order of the tiles' four products, and so round the same.
template <typename Form, std::size_t Inputs>
struct small_product {
    using tag = typename Form::tag;
    using sums = hn::Vec<tag>[Form::vectors];
    static constexpr std::size_t lanes = hn::MaxLanes(tag());

    template <int Part>
    static HWY_INLINE void add_part(sums& total,
                                    const float (&weight_parts)[Inputs][lanes],
                                    const std::complex<float>* in)
    {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < Inputs; ++i) {
            const auto w = hn::Load(tag(), weight_parts[i]);
#pragma GCC unroll 8
            for (std::size_t v = 0; v < Form::vectors; ++v)
                total[v] =
                    hn::MulAdd(w, Form::template load<Inputs, Part>(in, v, i), total[v]);
        }
    }

    static std::size_t run(weights_view<float> weights,
                           const std::complex<float>* in,
                           std::complex<float>* out,
                           std::size_t length)
    {
        const std::size_t outputs = weights.outputs;
        HWY_ALIGN float for_re[Inputs][lanes], for_im[Inputs][lanes];
        for (std::size_t i = 0; i < Inputs; ++i)
            for (std::size_t lane = 0; lane < lanes; lane += 2) {
                const std::complex<float> w =
                    weights.values[lane / 2 % outputs * Inputs + i];
                for_re[i][lane] = for_im[i][lane + 1] = w.real();
                for_re[i][lane + 1] = w.imag();
                for_im[i][lane] = -w.imag();
            }
        const std::size_t spare = outputs < Form::width ? 1 : 0;
        std::size_t t = 0;
        for (; t + Form::samples + spare <= length; t += Form::samples) {
            sums total;
            for (auto& sum : total)
                sum = hn::Zero(tag());
            add_part<0>(total, for_re, in + t * Inputs);
            add_part<1>(total, for_im, in + t * Inputs);
#pragma GCC unroll 8
            for (std::size_t v = 0; v < Form::vectors; ++v)
                Form::store(total[v], out + t * outputs, v, outputs);
        }
        return t;
    }
};

//! Returns how many of \p samples it has done, from the first on: all but the last few,
//! or none where the tiles are faster.
template <std::size_t Inputs = 8>
HWY_INLINE std::size_t multiply_if_small(weights_view<float> weights,
                                         streams<const std::complex<float>> in,
                                         streams<std::complex<float>> out,
                                         stretch samples)
{
    if (in.stride == 1 || out.stride == 1 || weights.outputs > four_outputs::width)
        return 0;
    if (weights.inputs == Inputs) {
        const auto run = weights.outputs == 2 ? small_product<two_outputs, Inputs>::run
                                              : small_product<four_outputs, Inputs>::run;
        return run(weights,
                   in.channels[0] + samples.first * Inputs,
                   out.channels[0] + samples.first * out.stride,
                   samples.count);
    }
    if constexpr (Inputs > 2)
        return multiply_if_small<Inputs - 1>(weights, in, out, samples);
    return 0;
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
#endif
