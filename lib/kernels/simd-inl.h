// SPDX-License-Identifier: GPL-3.0-or-later
// Helpers that Highway compiles once for each target, hence the toggling guard.
#if defined(MOVANT_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MOVANT_SIMD_INL_H
#undef MOVANT_SIMD_INL_H
#else
#define MOVANT_SIMD_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

//! 1 - x/(n(n+1)) (1 - x/((n+2)(n+3)) (...)), expanded: the series of cos and sinc.
template <int Terms, int N, class D, class V>
HWY_INLINE V alternating_series(D d, V x, double coefficient = 1)
{
    const V constant = hn::Set(d, static_cast<hn::TFromD<D>>(coefficient));
    if constexpr (Terms == 1)
        return constant;
    else
        return hn::MulAdd(
            alternating_series<Terms - 1, N + 2>(d, x, -coefficient / (N * (N + 1))),
            x,
            constant);
}

//! Sine and cosine of twice an angle that is within a quarter of a turn of 0.
template <class D, class V>
HWY_INLINE void sincos_of_twice(D d, V half, V& sine, V& cosine)
{
    using T = hn::TFromD<D>;
    constexpr int terms = sizeof(T) == sizeof(double) ? 10 : 6;
    const V square = hn::Mul(half, half);
    const V half_sine = hn::Mul(half, alternating_series<terms, 2>(d, square));
    const V half_cosine = alternating_series<terms + 1, 1>(d, square);
    const V twice = hn::Add(half_sine, half_sine);
    sine = hn::Mul(twice, half_cosine);
    cosine = hn::NegMulAdd(twice, half_sine, hn::Set(d, T{ 1 }));
}

//! Sine and cosine of 2 pi turns. Whole turns drop out exactly, however many.
template <class D, class V>
HWY_INLINE void sincos_turns(D d, V turns, V& sine, V& cosine)
{
    const V pi = hn::Set(d, static_cast<hn::TFromD<D>>(3.14159265358979323846));
    sincos_of_twice(d, hn::Mul(hn::Sub(turns, hn::Round(turns)), pi), sine, cosine);
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
