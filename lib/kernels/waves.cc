// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/waves.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/waves.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

using doubles = hn::ScalableTag<double>;
using vector = hn::Vec<doubles>;
constexpr std::size_t lanes = hn::MaxLanes(doubles());

HWY_INLINE vector load_some(const double* from, std::size_t count)
{
    if (count == lanes)
        return hn::LoadU(doubles(), from);
    double held[lanes] = {};
    std::copy_n(from, count, held);
    return hn::LoadU(doubles(), held);
}

HWY_INLINE void
store_some(vector re, vector im, std::complex<double>* to, std::size_t count)
{
    if (count == lanes)
        return hn::StoreInterleaved2(re, im, doubles(), reinterpret_cast<double*>(to));
    std::complex<double> held[lanes];
    hn::StoreInterleaved2(re, im, doubles(), reinterpret_cast<double*>(held));
    std::copy_n(held, count, to);
}

//! gain * (cosine - j sine)
HWY_INLINE void
turn_back(std::complex<double> gain, vector sine, vector cosine, vector& re, vector& im)
{
    const vector g_re = hn::Set(doubles(), gain.real()),
                 g_im = hn::Set(doubles(), gain.imag());
    re = hn::MulAdd(g_re, cosine, hn::Mul(g_im, sine));
    im = hn::NegMulAdd(g_re, sine, hn::Mul(g_im, cosine));
}

HWY_INLINE void
add_times(vector re, vector im, vector factor, vector& sum_re, vector& sum_im)
{
    sum_re = hn::MulAdd(re, factor, sum_re);
    sum_im = hn::MulAdd(im, factor, sum_im);
}

// Even a branch that is never taken costs spherical waves up to 17%, hence Planes.
// Inlined side by side, the four forms are slower too.
template <bool Slopes, bool Planes>
HWY_NOINLINE void
sum_at_probes(const std::vector<wave>& waves, medium air, probes at, field_view field)
{
    const doubles d;
    const vector turns_per_m = hn::Set(d, 1 / air.wavelength_m);
    const vector wavenumber = hn::Set(d, 2 * M_PI / air.wavelength_m);
    for (std::size_t first = 0; first < at.count; first += lanes) {
        const std::size_t count = std::min(lanes, at.count - first);
        const vector x = load_some(at.x_m + first, count);
        const vector y = load_some(at.y_m + first, count);
        const vector z = at.z_m ? load_some(at.z_m + first, count) : hn::Zero(d);
        vector re = hn::Zero(d), im = re, x_re = re, x_im = re, y_re = re, y_im = re;
        for (const wave& w : waves) {
            if (Planes && w.plane) {
                const vector toward_x = hn::Set(d, w.source_m[0]),
                             toward_y = hn::Set(d, w.source_m[1]);
                const vector ahead = hn::MulAdd(
                    toward_x,
                    x,
                    hn::MulAdd(toward_y, y, hn::Mul(hn::Set(d, w.source_m[2]), z)));
                vector sine, cosine, ray_re, ray_im;
                sincos_turns(d, hn::Mul(hn::Neg(ahead), turns_per_m), sine, cosine);
                turn_back(w.gain, sine, cosine, ray_re, ray_im);
                re = hn::Add(re, ray_re);
                im = hn::Add(im, ray_im);
                if constexpr (Slopes) {
                    const vector slope_re = hn::Neg(hn::Mul(wavenumber, ray_im));
                    const vector slope_im = hn::Mul(wavenumber, ray_re);
                    add_times(slope_re, slope_im, toward_x, x_re, x_im);
                    add_times(slope_re, slope_im, toward_y, y_re, y_im);
                }
                continue;
            }
            const vector dx = hn::Sub(x, hn::Set(d, w.source_m[0]));
            const vector dy = hn::Sub(y, hn::Set(d, w.source_m[1]));
            // The floor keeps the slope finite where a probe sits on a source.
            const vector dz = hn::Sub(z, hn::Set(d, w.source_m[2]));
            const vector depth = hn::MulAdd(dz, dz, hn::Set(d, 1e-200));
            const vector distance =
                hn::Sqrt(hn::MulAdd(dx, dx, hn::MulAdd(dy, dy, depth)));
            vector sine, cosine;
            sincos_turns(d, hn::Mul(distance, turns_per_m), sine, cosine);
            if (air.falloff != 0) {
                const double range_m =
                    std::max(std::hypot(w.source_m[0], w.source_m[1], w.source_m[2]),
                             air.nearest_m());
                const vector ratio = hn::Div(
                    hn::Set(d, range_m), hn::Max(distance, hn::Set(d, air.nearest_m())));
                const vector amplitude =
                    hn::Exp(d, hn::Mul(hn::Set(d, air.falloff), hn::Log(d, ratio)));
                sine = hn::Mul(sine, amplitude);
                cosine = hn::Mul(cosine, amplitude);
            }
            vector ray_re, ray_im;
            turn_back(w.gain, sine, cosine, ray_re, ray_im);
            re = hn::Add(re, ray_re);
            im = hn::Add(im, ray_im);
            if constexpr (Slopes) {
                const vector rate = hn::Div(wavenumber, distance);
                vector slope_re = hn::Mul(rate, ray_im);
                vector slope_im = hn::Neg(hn::Mul(rate, ray_re));
                if (air.falloff != 0) {
                    const vector fading = hn::IfThenElseZero(
                        hn::Gt(distance, hn::Set(d, air.nearest_m())),
                        hn::Div(hn::Set(d, air.falloff), hn::Mul(distance, distance)));
                    slope_re = hn::NegMulAdd(fading, ray_re, slope_re);
                    slope_im = hn::NegMulAdd(fading, ray_im, slope_im);
                }
                add_times(slope_re, slope_im, dx, x_re, x_im);
                add_times(slope_re, slope_im, dy, y_re, y_im);
            }
        }
        store_some(re, im, field.value + first, count);
        if constexpr (Slopes) {
            store_some(x_re, x_im, field.by_x + first, count);
            store_some(y_re, y_im, field.by_y + first, count);
        }
    }
}

void sum_waves_here(const std::vector<wave>& waves,
                    medium air,
                    probes at,
                    field_view field)
{
    const bool planes =
        std::any_of(waves.begin(), waves.end(), [](const wave& w) { return w.plane; });
    if (field.by_x && planes)
        sum_at_probes<true, true>(waves, air, at, field);
    else if (field.by_x)
        sum_at_probes<true, false>(waves, air, at, field);
    else if (planes)
        sum_at_probes<false, true>(waves, air, at, field);
    else
        sum_at_probes<false, false>(waves, air, at, field);
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::movant::kernels {

HWY_EXPORT(sum_waves_here);

void sum_waves(const std::vector<wave>& waves, medium air, probes at, field_view field)
{
    HWY_DYNAMIC_DISPATCH(sum_waves_here)(waves, air, at, field);
}

} // namespace gr::movant::kernels
#endif
