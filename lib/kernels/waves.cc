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

// Each step goes over this many probes before the next begins. One loop for all steps is
// so long a chain that the CPU mostly waits.
constexpr std::size_t block = 64;

struct values {
    HWY_INLINE vector operator[](std::size_t i) const
    {
        return hn::Load(doubles(), each + i);
    }
    HWY_INLINE void set(std::size_t i, vector value)
    {
        hn::Store(value, doubles(), each + i);
    }

    HWY_ALIGN double each[block];
};

struct complex_values {
    HWY_INLINE void set(std::size_t i, vector real, vector imaginary)
    {
        re.set(i, real);
        im.set(i, imaginary);
    }

    HWY_INLINE void add(std::size_t i, vector real, vector imaginary, vector factor)
    {
        set(i, hn::MulAdd(real, factor, re[i]), hn::MulAdd(imaginary, factor, im[i]));
    }

    HWY_INLINE void write(std::complex<double>* to, std::size_t count) const
    {
        std::size_t i = 0;
        for (; i + lanes <= count; i += lanes)
            hn::StoreInterleaved2(
                re[i], im[i], doubles(), reinterpret_cast<double*>(to + i));
        for (; i < count; ++i)
            to[i] = { re.each[i], im.each[i] };
    }

    values re, im;
};

HWY_INLINE vector all(double value) { return hn::Set(doubles(), value); }

//! The sums at one block of probes.
class block_sum
{
public:
    HWY_INLINE block_sum(medium air, probes at, std::size_t first, bool with_gradient)
        : d_air(air),
          d_count(std::min(block, at.count - first)),
          d_with_gradient(with_gradient)
    {
        const auto read = [&](values& to, const double* from) HWY_ATTR {
            std::size_t i = 0;
            for (; i + lanes <= d_count; i += lanes)
                to.set(i, from ? hn::LoadU(doubles(), from + first + i) : all(0));
            for (; i < d_count || i % lanes != 0; ++i)
                to.each[i] = from && i < d_count ? from[first + i] : 0;
        };
        read(d_x, at.x_m);
        read(d_y, at.y_m);
        read(d_z, at.z_m);
        for (std::size_t i = 0; i < d_count; i += lanes) {
            d_value.set(i, all(0), all(0));
            d_by_x.set(i, all(0), all(0));
            d_by_y.set(i, all(0), all(0));
        }
    }

    HWY_INLINE void add(const wave& w)
    {
        w.plane ? measure_plane(w) : measure_sphere(w);
        const vector turns_per_m = all(1 / d_air.wavelength_m);
        for (std::size_t i = 0; i < d_count; i += lanes) {
            vector sine, cosine;
            sincos_turns(doubles(), hn::Mul(d_distance[i], turns_per_m), sine, cosine);
            d_field.set(i, cosine, sine);
        }
        if (!w.plane && d_air.falloff != 0)
            fade(w);
        const vector g_re = all(w.gain.real()), g_im = all(w.gain.imag());
        for (std::size_t i = 0; i < d_count; i += lanes) {
            // gain * (cosine - j sine)
            const vector cosine = d_field.re[i], sine = d_field.im[i];
            const vector re = hn::MulAdd(g_re, cosine, hn::Mul(g_im, sine));
            const vector im = hn::NegMulAdd(g_re, sine, hn::Mul(g_im, cosine));
            d_field.set(i, re, im);
            d_value.set(i, hn::Add(d_value.re[i], re), hn::Add(d_value.im[i], im));
        }
        if (d_with_gradient)
            w.plane ? add_plane_gradient(w) : add_sphere_gradient(w);
    }

    HWY_INLINE void write(field_view field, std::size_t first) const
    {
        d_value.write(field.value + first, d_count);
        if (d_with_gradient) {
            d_by_x.write(field.by_x + first, d_count);
            d_by_y.write(field.by_y + first, d_count);
        }
    }

private:
    HWY_INLINE void measure_plane(const wave& w)
    {
        const vector u = all(w.source_m[0]), v = all(w.source_m[1]),
                     up = all(w.source_m[2]);
        for (std::size_t i = 0; i < d_count; i += lanes)
            d_distance.set(i,
                           hn::Neg(hn::MulAdd(
                               u, d_x[i], hn::MulAdd(v, d_y[i], hn::Mul(up, d_z[i])))));
    }

    HWY_INLINE void measure_sphere(const wave& w)
    {
        const vector x = all(w.source_m[0]), y = all(w.source_m[1]),
                     z = all(w.source_m[2]);
        for (std::size_t i = 0; i < d_count; i += lanes) {
            const vector dx = hn::Sub(d_x[i], x), dy = hn::Sub(d_y[i], y),
                         dz = hn::Sub(d_z[i], z);
            // The floor keeps the gradient finite where a probe sits on a source.
            const vector depth = hn::MulAdd(dz, dz, all(1e-200));
            d_distance.set(i, hn::Sqrt(hn::MulAdd(dx, dx, hn::MulAdd(dy, dy, depth))));
        }
    }

    HWY_INLINE void fade(const wave& w)
    {
        const doubles d;
        const vector nearest = all(d_air.nearest_m()),
                     range = hn::Max(
                         all(std::hypot(w.source_m[0], w.source_m[1], w.source_m[2])),
                         nearest);
        for (std::size_t i = 0; i < d_count; i += lanes) {
            const vector ratio = hn::Div(range, hn::Max(d_distance[i], nearest));
            const vector amplitude =
                hn::Exp(d, hn::Mul(all(d_air.falloff), hn::Log(d, ratio)));
            d_field.set(
                i, hn::Mul(d_field.re[i], amplitude), hn::Mul(d_field.im[i], amplitude));
        }
    }

    //! d field / dx = j k field u_x, for the wavenumber k and the direction u. Likewise
    //! y.
    HWY_INLINE void add_plane_gradient(const wave& w)
    {
        const vector wavenumber = all(2 * M_PI / d_air.wavelength_m);
        for (std::size_t i = 0; i < d_count; i += lanes) {
            const vector re = hn::Neg(hn::Mul(wavenumber, d_field.im[i])),
                         im = hn::Mul(wavenumber, d_field.re[i]);
            d_by_x.add(i, re, im, all(w.source_m[0]));
            d_by_y.add(i, re, im, all(w.source_m[1]));
        }
    }

    //! d field / dx = -(j k / r + falloff / r^2) field (x - x_source), at the distance r.
    HWY_INLINE void add_sphere_gradient(const wave& w)
    {
        const vector wavenumber = all(2 * M_PI / d_air.wavelength_m),
                     x = all(w.source_m[0]), y = all(w.source_m[1]);
        for (std::size_t i = 0; i < d_count; i += lanes) {
            const vector distance = d_distance[i], rate = hn::Div(wavenumber, distance);
            vector re = hn::Mul(rate, d_field.im[i]),
                   im = hn::Neg(hn::Mul(rate, d_field.re[i]));
            if (d_air.falloff != 0) {
                const vector fading = hn::IfThenElseZero(
                    hn::Gt(distance, all(d_air.nearest_m())),
                    hn::Div(all(d_air.falloff), hn::Mul(distance, distance)));
                re = hn::NegMulAdd(fading, d_field.re[i], re);
                im = hn::NegMulAdd(fading, d_field.im[i], im);
            }
            d_by_x.add(i, re, im, hn::Sub(d_x[i], x));
            d_by_y.add(i, re, im, hn::Sub(d_y[i], y));
        }
    }

    values d_x, d_y, d_z;
    values d_distance;      //!< Of the current wave.
    complex_values d_field; //!< Its field; before its gain, the cosine and the sine.
    complex_values d_value, d_by_x, d_by_y;
    const medium d_air;
    const std::size_t d_count;
    const bool d_with_gradient;
};

void sum_waves_here(const std::vector<wave>& waves,
                    medium air,
                    probes at,
                    field_view field)
{
    for (std::size_t first = 0; first < at.count; first += block) {
        block_sum sum(air, at, first, field.by_x != nullptr);
        for (const wave& w : waves)
            sum.add(w);
        sum.write(field, first);
    }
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
