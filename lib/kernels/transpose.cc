// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/transpose.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/transpose.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::movant::kernels::HWY_NAMESPACE {

using sample = std::complex<float>;
using pairs = hn::ScalableTag<double>; // a lane holds one sample
constexpr std::size_t lanes = hn::MaxLanes(pairs());

//! Deinterleaves the samples of Vectors vectors into Groups groups, by taking every other
//! one.
template <std::size_t Vectors, std::size_t Groups>
HWY_INLINE void deinterleave(const sample* from,
                             std::size_t from_stride,
                             sample* to,
                             std::size_t to_stride)
{
    const pairs d;
    hn::Vec<pairs> held[Vectors];
    for (std::size_t i = 0; i < Vectors; ++i)
        held[i] = hn::LoadU(d, reinterpret_cast<const double*>(from + i * from_stride));
#if HWY_TARGET != HWY_SCALAR
#pragma GCC unroll 4
    for (std::size_t groups = 1; groups < Groups; groups *= 2) {
        hn::Vec<pairs> split[Vectors];
        for (std::size_t i = 0; i < Vectors / 2; ++i) {
            split[i] = hn::ConcatEven(d, held[2 * i + 1], held[2 * i]);
            split[i + Vectors / 2] = hn::ConcatOdd(d, held[2 * i + 1], held[2 * i]);
        }
        for (std::size_t i = 0; i < Vectors; ++i)
            held[i] = split[i];
    }
#endif
    for (std::size_t i = 0; i < Vectors; ++i)
        hn::StoreU(held[i], d, reinterpret_cast<double*>(to + i * to_stride));
}

//! Tiles of Rows x Columns; one narrower than a vector must be contiguous. The rest goes
//! singly.
template <std::size_t Rows, std::size_t Columns>
HWY_INLINE void by_tiles(const sample* from,
                         std::size_t from_stride,
                         sample* to,
                         std::size_t to_stride,
                         std::size_t rows,
                         std::size_t columns)
{
    const std::size_t tiled_rows = rows / Rows * Rows,
                      tiled_columns = columns / Columns * Columns;
    for (std::size_t r = 0; r < tiled_rows; r += Rows)
        for (std::size_t c = 0; c < tiled_columns; c += Columns)
            deinterleave<std::min(Rows, Columns), Columns>(
                from + r * from_stride + c,
                Columns < lanes ? lanes : from_stride,
                to + c * to_stride + r,
                Rows < lanes ? lanes : to_stride);
    for (std::size_t r = tiled_columns == columns ? tiled_rows : 0; r < rows; ++r)
        for (std::size_t c = r < tiled_rows ? tiled_columns : 0; c < columns; ++c)
            to[c * to_stride + r] = from[r * from_stride + c];
}

template <std::size_t Narrow>
HWY_INLINE void by_best_tiles(const sample* from,
                              std::size_t from_stride,
                              sample* to,
                              std::size_t to_stride,
                              std::size_t rows,
                              std::size_t columns)
{
    if constexpr (Narrow >= lanes)
        by_tiles<lanes, lanes>(from, from_stride, to, to_stride, rows, columns);
    else if (columns == Narrow && from_stride == Narrow)
        by_tiles<lanes, Narrow>(from, from_stride, to, to_stride, rows, columns);
    else if (rows == Narrow && to_stride == Narrow)
        by_tiles<Narrow, lanes>(from, from_stride, to, to_stride, rows, columns);
    else
        by_best_tiles<2 * Narrow>(from, from_stride, to, to_stride, rows, columns);
}

void transpose_here(const sample* from,
                    std::size_t from_stride,
                    sample* to,
                    std::size_t to_stride,
                    std::size_t rows,
                    std::size_t columns)
{
    by_best_tiles<2>(from, from_stride, to, to_stride, rows, columns);
}

} // namespace gr::movant::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::movant::kernels {

HWY_EXPORT(transpose_here);

void transpose(const std::complex<float>* from,
               std::size_t from_stride,
               std::complex<float>* to,
               std::size_t to_stride,
               std::size_t rows,
               std::size_t columns)
{
    HWY_DYNAMIC_DISPATCH(transpose_here)(from, from_stride, to, to_stride, rows, columns);
}

} // namespace gr::movant::kernels
#endif
