// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/thin_product.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/thin_product.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

template <std::size_t Inputs, typename T>
HWY_INLINE void add_rows(const std::complex<T>* weights,
                         const std::complex<T>* const* in,
                         std::complex<T>* out,
                         stretch samples)
{
    std::size_t t = samples.first;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<T> d;
    constexpr std::size_t step = hn::MaxLanes(d) / 2;
    const auto signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    hn::Vec<decltype(d)> re[Inputs], im[Inputs];
    const std::complex<T>* rows[Inputs];
    for (std::size_t i = 0; i < Inputs; ++i) {
        re[i] = hn::Set(d, weights[i].real());
        im[i] = hn::Set(d, weights[i].imag());
        rows[i] = in[i];
    }
    for (; t + step <= samples.end(); t += step) {
        T* const total = reinterpret_cast<T*>(out + t);
        auto by_real = hn::LoadU(d, total), by_imaginary = hn::Zero(d);
        for (std::size_t i = 0; i < Inputs; ++i) {
            const auto x = hn::LoadU(d, reinterpret_cast<const T*>(rows[i] + t));
            by_real = hn::MulAdd(re[i], x, by_real);
            by_imaginary = hn::MulAdd(im[i], x, by_imaginary);
        }
        hn::StoreU(hn::MulAdd(hn::Reverse2(d, by_imaginary), signs, by_real), d, total);
    }
#endif
    for (; t < samples.end(); ++t)
        for (std::size_t i = 0; i < Inputs; ++i)
            out[t] += weights[i] * in[i][t];
}

template <typename T>
HWY_INLINE void add_all_rows(weights_view<T> weights,
                             const std::complex<T>* const* in,
                             std::complex<T>* const* out,
                             stretch samples)
{
    constexpr std::size_t together = 4; // their weights fill half of the registers
    std::size_t i = 0;
    for (; i + together <= weights.inputs; i += together)
        for (std::size_t o = 0; o < weights.outputs; ++o)
            add_rows<together>(
                weights.values + o * weights.inputs + i, in + i, out[o], samples);
    for (; i < weights.inputs; ++i)
        for (std::size_t o = 0; o < weights.outputs; ++o)
            add_rows<1>(weights.values + o * weights.inputs + i, in + i, out[o], samples);
}

void add_thin_floats(weights_view<float> weights,
                     const std::complex<float>* const* in,
                     std::complex<float>* const* out,
                     stretch samples)
{
    add_all_rows(weights, in, out, samples);
}

void add_thin_doubles(weights_view<double> weights,
                      const std::complex<double>* const* in,
                      std::complex<double>* const* out,
                      stretch samples)
{
    add_all_rows(weights, in, out, samples);
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::movant::kernels {

HWY_EXPORT(add_thin_floats);
HWY_EXPORT(add_thin_doubles);

void add_thin_product(weights_view<float> weights,
                      const std::complex<float>* const* in,
                      std::complex<float>* const* out,
                      stretch samples)
{
    HWY_DYNAMIC_DISPATCH(add_thin_floats)(weights, in, out, samples);
}

void add_thin_product(weights_view<double> weights,
                      const std::complex<double>* const* in,
                      std::complex<double>* const* out,
                      stretch samples)
{
    HWY_DYNAMIC_DISPATCH(add_thin_doubles)(weights, in, out, samples);
}

} // namespace gr::movant::kernels
#endif
