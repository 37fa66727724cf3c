// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/products.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/products.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

using sample = std::complex<float>;
using parts = hn::ScalableTag<float>;

//! Two vectors at a time, which hides the latency of their sums. Returns how far it got.
HWY_INLINE std::size_t sum_vectors([[maybe_unused]] const product_terms from,
                                   [[maybe_unused]] std::size_t first,
                                   [[maybe_unused]] std::size_t count,
                                   [[maybe_unused]] sample* out)
{
    std::size_t t = 0;
#if HWY_TARGET != HWY_SCALAR
    const parts d;
    constexpr std::size_t lanes = hn::MaxLanes(parts()), vectors = 2;
    const auto signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    for (; t + lanes <= count; t += lanes) {
        hn::Vec<parts> by_real[vectors], by_imaginary[vectors];
        for (std::size_t v = 0; v < vectors; ++v)
            by_real[v] = by_imaginary[v] = hn::Zero(d);
        for (std::size_t k = 0; k < from.terms; ++k) {
            const auto* weight = reinterpret_cast<const float*>(
                from.weights + k * from.length + first + t);
            const auto* value =
                reinterpret_cast<const float*>(from.values[k] + first + t);
            for (std::size_t v = 0; v < vectors; ++v) {
                const auto w = hn::LoadU(d, weight + v * lanes);
                const auto x = hn::LoadU(d, value + v * lanes);
                by_real[v] = hn::MulAdd(hn::DupEven(w), x, by_real[v]);
                by_imaginary[v] = hn::MulAdd(hn::DupOdd(w), x, by_imaginary[v]);
            }
        }
        for (std::size_t v = 0; v < vectors; ++v)
            hn::StoreU(hn::MulAdd(hn::Reverse2(d, by_imaginary[v]), signs, by_real[v]),
                       d,
                       reinterpret_cast<float*>(out + t) + v * lanes);
    }
#endif
    return t;
}

void sum_products_here(const product_terms& from,
                       std::size_t first,
                       std::size_t count,
                       std::complex<float>* out)
{
    for (std::size_t t = sum_vectors(from, first, count, out); t < count; ++t) {
        sample sum;
        for (std::size_t k = 0; k < from.terms; ++k)
            sum += from.weights[k * from.length + first + t] * from.values[k][first + t];
        out[t] = sum;
    }
}

float peak_part_here(const sample* values, std::size_t length)
{
    const parts d;
    constexpr std::size_t lanes = hn::MaxLanes(parts());
    const auto* all = reinterpret_cast<const float*>(values);
    auto first = hn::Zero(d), second = first;
    std::size_t i = 0;
    for (; i + 2 * lanes <= 2 * length; i += 2 * lanes) {
        first = hn::Max(first, hn::Abs(hn::LoadU(d, all + i)));
        second = hn::Max(second, hn::Abs(hn::LoadU(d, all + i + lanes)));
    }
    float peak = hn::GetLane(hn::MaxOfLanes(d, hn::Max(first, second)));
    for (; i < 2 * length; ++i)
        peak = std::max(peak, std::abs(all[i]));
    return peak;
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::movant::kernels {

HWY_EXPORT(sum_products_here);
HWY_EXPORT(peak_part_here);

void sum_products(const product_terms& from,
                  std::size_t first,
                  std::size_t count,
                  std::complex<float>* out)
{
    HWY_DYNAMIC_DISPATCH(sum_products_here)(from, first, count, out);
}

float peak_part(const std::complex<float>* values, std::size_t length)
{
    return HWY_DYNAMIC_DISPATCH(peak_part_here)(values, length);
}

} // namespace gr::movant::kernels
#endif
