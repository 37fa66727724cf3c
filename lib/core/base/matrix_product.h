// SPDX-License-Identifier: GPL-3.0-or-later
// Products through the SIMD kernels, shared among the current thread_team. Eigen's own
// are held to the baseline CPU.
#pragma once

#include "core/base/workspace.h"

namespace gr::movant {

scratch_matrix plain_product(const complex_matrix& a, const complex_matrix& b);
scratch_matrix plain_hermitian_product(const complex_matrix& a, const complex_matrix& b);

template <typename Left, typename Right>
scratch_matrix product(const Eigen::MatrixBase<Left>& a,
                       const Eigen::MatrixBase<Right>& b)
{
    return plain_product(evaluated(a), evaluated(b));
}

//! The same if it is known to be Hermitian, which saves nearly half of the work.
template <typename Left, typename Right>
scratch_matrix hermitian_product(const Eigen::MatrixBase<Left>& a,
                                 const Eigen::MatrixBase<Right>& b)
{
    return plain_hermitian_product(evaluated(a), evaluated(b));
}

//! Re(a^H b) for each pair of columns. Eigen does not vectorise this.
real_vector column_dots(const complex_matrix& a, const complex_matrix& b);

//! a * b in single precision, into \p c, whose memory is kept if its size stays.
void multiply_into(matrix<std::complex<float>>& c,
                   const matrix<std::complex<float>>& a,
                   const matrix<std::complex<float>>& b);

//! c += a * b in place, for an \p a with few columns.
void add_thin_product(complex_matrix& c,
                      const complex_matrix& a,
                      const complex_matrix& b);

} // namespace gr::movant
