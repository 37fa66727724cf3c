// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/matrix_product.h"
#include "core/base/interruption.h"
#include "core/base/share_samples.h"
#include "kernels/thin_product.h"

#include <algorithm>

namespace gr::movant {
namespace {

// A huge product is cut into slices of columns, between which it can be interrupted.
constexpr Eigen::Index work_per_slice = 1 << 28, narrowest_slice = 64;

// Up to this many multiplications, a call of the kernels costs more than they save.
constexpr Eigen::Index largest_tiny = 128;

// Up to this many rows or columns in the left factor, a product is thin.
constexpr Eigen::Index thickest_thin = 4;

// Narrow strips of a Hermitian product waste less below the diagonal, but each costs a
// pass over the left factor.
constexpr std::size_t narrow_strip = 12, wide_strip = 36, wide_strips_from = 128;

template <typename Pointer, typename Matrix>
void point_at_rows(std::vector<Pointer>& rows, Matrix& values)
{
    rows.resize(values.rows());
    for (Eigen::Index row = 0; row < values.rows(); ++row)
        rows[row] = values.data() + row * values.cols();
}

//! The rows of c = a b, as the kernels take them. It lasts until this thread makes
//! another.
template <typename T>
struct operands {
    using values = matrix<std::complex<T>>;

    operands(values& c, const values& a, const values& b)
    {
        thread_local std::vector<const std::complex<T>*> b_rows;
        thread_local std::vector<std::complex<T>*> c_rows;
        point_at_rows(b_rows, b);
        point_at_rows(c_rows, c);
        weights = { a.data(), c_rows.size(), b_rows.size() };
        in = b_rows.data();
        out = c_rows.data();
    }

    kernels::weights_view<T> weights;
    const std::complex<T>* const* in;
    std::complex<T>* const* out;
};

//! Some \p columns of the first \p rows of c = a b.
template <typename T>
void multiply_part(matrix<std::complex<T>>& c,
                   const matrix<std::complex<T>>& a,
                   const matrix<std::complex<T>>& b,
                   std::size_t rows,
                   stretch columns)
{
    thread_local kernels::multiply_scratch scratch;
    allow_interruption(1.0 * rows * a.cols() * columns.count);
    operands<T> views(c, a, b);
    views.weights.outputs = rows;
    kernels::multiply(views.weights, { views.in }, { views.out }, columns, scratch);
}

template <typename T>
void add_thinly(matrix<std::complex<T>>& c,
                const matrix<std::complex<T>>& a,
                const matrix<std::complex<T>>& b)
{
    const auto add = [&](stretch columns, std::size_t) {
        allow_interruption(1.0 * a.size() * columns.count);
        const operands<T> views(c, a, b);
        kernels::add_thin_product(views.weights, views.in, views.out, columns);
    };
    share_samples(
        thread_team::current(), { 0, std::size_t(b.cols()) }, 4.0 * a.size(), add);
}

template <typename T>
void multiply_rows(matrix<std::complex<T>>& c,
                   const matrix<std::complex<T>>& a,
                   const matrix<std::complex<T>>& b)
{
    c.resize(a.rows(), b.cols());
    if (a.size() * b.cols() <= largest_tiny) {
        c = a.lazyProduct(b);
        return;
    }
    if (std::min(a.rows(), a.cols()) <= thickest_thin) {
        c.setZero();
        return add_thinly(c, a, b);
    }
    const std::size_t slice =
        std::max<Eigen::Index>(work_per_slice / a.size(), narrowest_slice);
    const auto by_slices = [&](stretch columns, std::size_t) {
        for (std::size_t first = columns.first; first < columns.end(); first += slice)
            multiply_part(
                c, a, b, a.rows(), { first, std::min(slice, columns.end() - first) });
    };
    share_samples(
        thread_team::current(), { 0, std::size_t(b.cols()) }, 4.0 * a.size(), by_slices);
}

} // namespace

scratch_matrix plain_product(const complex_matrix& a, const complex_matrix& b)
{
    scratch_matrix c(a.rows(), b.cols());
    multiply_rows(c, a, b);
    return c;
}

scratch_matrix plain_hermitian_product(const complex_matrix& a, const complex_matrix& b)
{
    const std::size_t size = a.rows(),
                      width = size < wide_strips_from ? narrow_strip : wide_strip,
                      strips = (size + width - 1) / width;
    if (size < 2 * narrow_strip || a.cols() <= thickest_thin)
        return plain_product(a, b);
    scratch_matrix c(size, size);
    // Each strip of columns ends at the diagonal, and is mirrored. The tallest go first.
    thread_team::current().share_each(
        { strips, 2.0 * a.size() * width }, [&](std::size_t strip, std::size_t) {
            const std::size_t right = size - strip * width,
                              left = right - std::min(width, right);
            multiply_part(c, a, b, right, { left, right - left });
            c.block(left, 0, right - left, left) =
                c.block(0, left, left, right - left).adjoint();
        });
    return c;
}

void multiply_into(matrix<std::complex<float>>& c,
                   const matrix<std::complex<float>>& a,
                   const matrix<std::complex<float>>& b)
{
    multiply_rows(c, a, b);
}

void add_thin_product(complex_matrix& c, const complex_matrix& a, const complex_matrix& b)
{
    add_thinly(c, a, b);
}

real_vector column_dots(const complex_matrix& a, const complex_matrix& b)
{
    real_vector dots = real_vector::Zero(a.cols());
    double* __restrict total = dots.data();
    for (Eigen::Index row = 0; row < a.rows(); ++row) {
        const complex *left = a.row(row).data(), *right = b.row(row).data();
        for (Eigen::Index c = 0, count = a.cols(); c < count; ++c)
            total[c] +=
                left[c].real() * right[c].real() + left[c].imag() * right[c].imag();
    }
    return dots;
}

} // namespace gr::movant
