// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/logarithms.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/logarithms.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

void take_logarithms_here(double* values, std::size_t count)
{
    const hn::ScalableTag<double> d;
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d))
        hn::StoreU(hn::Log(d, hn::LoadU(d, values + i)), d, values + i);
    for (; i < count; ++i)
        values[i] = std::log(values[i]);
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::movant::kernels {

HWY_EXPORT(take_logarithms_here);

void take_logarithms(double* values, std::size_t count)
{
    HWY_DYNAMIC_DISPATCH(take_logarithms_here)(values, count);
}

} // namespace gr::movant::kernels
#endif
