// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/matrix_product.h"

#include <optional>

// Eigen's decompositions are slow to compile, so they are all behind this header.
namespace gr::movant {

//! The inverse of a Hermitian matrix; nothing unless it is safely positive definite.
std::optional<scratch_matrix> hermitian_inverse(const complex_matrix& a);

//! x with a x = b, for a square and regular a.
real_vector solve(const real_matrix& a, const real_vector& b);

struct eigenpairs {
    real_vector values;
    real_matrix vectors; //!< A column for each value.
};

eigenpairs symmetric_eigenpairs(const real_matrix& a);

//! With the values in rising order.
struct hermitian_eigenpairs {
    hermitian_eigenpairs(const complex_matrix& a);

    real_vector values;
    complex_matrix vectors; //!< A column for each value.
};

struct right_inverse {
    scratch_matrix value;            //!< The pseudo-inverse, if the rows are independent.
    std::vector<int> dependent_rows; //!< Otherwise a set of rows that are not.
};

//! By the Gram matrix if that is well conditioned; else by QR, which keeps the precision.
right_inverse invert_rows(const complex_matrix& a);

} // namespace gr::movant
