// SPDX-License-Identifier: GPL-3.0-or-later
// Moves samples between streams, and vectors of their real and of their imaginary parts.
// Highway compiles this once for each target, hence the toggling guard.
#if defined(MOVANT_PLANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MOVANT_PLANES_INL_H
#undef MOVANT_PLANES_INL_H
#else
#define MOVANT_PLANES_INL_H
#endif

#include "kernels/simd-inl.h"
#include "kernels/streams.h"

#include <complex>

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

//! One vector of samples from each of two channels. Make it with braces: its implicit
//! constructor would lack the target's attributes, which fails to compile on ARM.
template <typename T>
struct channel_pair {
    hn::Vec<hn::ScalableTag<T>> re[2], im[2];
};

//! Any stride, and up to a vector of samples, one at a time.
template <typename T>
struct few_samples {
    using tag = hn::ScalableTag<T>;
    static constexpr std::size_t lanes = hn::MaxLanes(tag()), burst_bytes = 0;

    HWY_INLINE channel_pair<T>
    load(const std::complex<T>* a, const std::complex<T>* b, std::size_t first) const
    {
        HWY_ALIGN T held[4][lanes] = {};
        for (std::size_t t = 0, at = first * stride; t < count; ++t, at += stride) {
            held[0][t] = a[at].real();
            held[1][t] = b[at].real();
            held[2][t] = a[at].imag();
            held[3][t] = b[at].imag();
        }
        return { { hn::Load(tag(), held[0]), hn::Load(tag(), held[1]) },
                 { hn::Load(tag(), held[2]), hn::Load(tag(), held[3]) } };
    }

    HWY_INLINE void store(const channel_pair<T>& pair,
                          std::complex<T>* a,
                          std::complex<T>* b,
                          std::size_t first) const
    {
        HWY_ALIGN T held[4][lanes];
        for (int c : { 0, 1 }) {
            hn::Store(pair.re[c], tag(), held[c]);
            hn::Store(pair.im[c], tag(), held[2 + c]);
        }
        for (std::size_t t = 0, at = first * stride; t < count; ++t, at += stride) {
            a[at] = { held[0][t], held[2][t] };
            b[at] = { held[1][t], held[3][t] };
        }
    }

    template <bool ToWrite, std::size_t Samples>
    HWY_INLINE void prefetch(const std::complex<T>*, std::size_t, std::size_t) const
    {
    }

    std::size_t stride;
    std::size_t count;
};

#if HWY_TARGET != HWY_SCALAR

//! Only within each 128 bits, which is the cheap kind of shuffle.
template <class V>
HWY_INLINE void interleave(V& a, V& b)
{
    const hn::DFromV<V> d;
    const V lower = hn::InterleaveLower(d, a, b);
    b = hn::InterleaveUpper(d, a, b);
    a = lower;
}

//! A whole vector of samples from a stride of 1. They come in an odd order, which the
//! store undoes: block j of floats has samples 2j and 2j + 1 of either half.
template <typename T>
struct contiguous_samples {
    using tag = hn::ScalableTag<T>;
    static constexpr std::size_t lanes = hn::MaxLanes(tag());
    static constexpr std::size_t burst_bytes = 768; //!< To prefetch of one channel.

    HWY_INLINE channel_pair<T>
    load(const std::complex<T>* a, const std::complex<T>* b, std::size_t first) const
    {
        channel_pair<T> pair{};
        for (int c : { 0, 1 }) {
            const T* parts = reinterpret_cast<const T*>((c ? b : a) + first);
            pair.re[c] = hn::LoadU(tag(), parts);
            pair.im[c] = hn::LoadU(tag(), parts + lanes);
            interleave(pair.re[c], pair.im[c]);
            if constexpr (std::is_same_v<T, float>)
                interleave(pair.re[c], pair.im[c]);
        }
        return pair;
    }

    HWY_INLINE void store(channel_pair<T> pair,
                          std::complex<T>* a,
                          std::complex<T>* b,
                          std::size_t first) const
    {
        for (int c : { 0, 1 }) {
            T* parts = reinterpret_cast<T*>((c ? b : a) + first);
            interleave(pair.re[c], pair.im[c]);
            hn::StoreU(pair.re[c], tag(), parts);
            hn::StoreU(pair.im[c], tag(), parts + lanes);
        }
    }

    template <bool ToWrite, std::size_t Samples>
    HWY_INLINE void prefetch(const std::complex<T>* channel,
                             std::size_t /*index*/,
                             std::size_t first) const
    {
        const std::complex<T>* start = channel + first;
        asm("" : "+r"(start)); // or GCC keeps an offset for each line, on the stack
        for (std::size_t t = 0; t < Samples; t += 64 / sizeof(*start))
            __builtin_prefetch(start + t, ToWrite, 2);
    }
};

//! The same order from a port of vectors, where two neighbours' samples fill one block.
struct side_by_side_samples {
    using sample = std::complex<float>;
    using tag = hn::ScalableTag<float>;
    static constexpr std::size_t lanes = hn::MaxLanes(tag()), burst_bytes = 0;

    HWY_INLINE channel_pair<float>
    load(const sample* a, const sample* /*its neighbour*/, std::size_t first) const
    {
        a += first * stride;
        auto p = gather(tag(), a), q = gather(tag(), a + stride),
             r = gather(tag(), a + lanes / 2 * stride),
             s = gather(tag(), a + (lanes / 2 + 1) * stride);
        transpose_blocks(p, q, r, s);
        return { { p, r }, { q, s } };
    }

    HWY_INLINE void store(const channel_pair<float>& pair,
                          sample* a,
                          sample* /*its neighbour*/,
                          std::size_t first) const
    {
        a += first * stride;
        auto p = pair.re[0], q = pair.im[0], r = pair.re[1], s = pair.im[1];
        transpose_blocks(p, q, r, s);
        scatter(tag(), p, a);
        scatter(tag(), q, a + stride);
        scatter(tag(), r, a + lanes / 2 * stride);
        scatter(tag(), s, a + (lanes / 2 + 1) * stride);
    }

    //! Each channel fetches a share of the samples of all.
    template <bool ToWrite, std::size_t Samples>
    HWY_INLINE void
    prefetch(const sample* channel, std::size_t index, std::size_t first) const
    {
        contiguous_samples<float>().prefetch<ToWrite, Samples>(
            channel - index, 0, first * stride + index * Samples);
    }

    //! A block from every other sample.
    template <class D>
    HWY_INLINE hn::Vec<D> gather(D d, const sample* from) const
    {
        if constexpr (hn::MaxLanes(D()) == 4) {
            return hn::LoadU(d, reinterpret_cast<const float*>(from));
        } else {
            const hn::Half<D> half;
            return hn::Combine(
                d, gather(half, from + hn::MaxLanes(d) / 4 * stride), gather(half, from));
        }
    }

    template <class D>
    HWY_INLINE void scatter(D d, hn::Vec<D> blocks, sample* to) const
    {
        if constexpr (hn::MaxLanes(D()) == 4) {
            hn::StoreU(blocks, d, reinterpret_cast<float*>(to));
        } else {
            const hn::Half<D> half;
            scatter(half, hn::LowerHalf(half, blocks), to);
            scatter(half, hn::UpperHalf(half, blocks), to + hn::MaxLanes(d) / 4 * stride);
        }
    }

    std::size_t stride;

private:
    template <class V>
    static HWY_INLINE void transpose_blocks(V& p, V& q, V& r, V& s)
    {
        interleave(p, r);
        interleave(q, s);
        interleave(p, q);
        interleave(r, s);
    }
};

#endif

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
