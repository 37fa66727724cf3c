// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/types.h>

namespace gr::movant {

//! Gives the memory of a matrix that is no longer needed to this thread's workspace.
MOVANT_API void recycle(complex_matrix& spent) noexcept;

/*!
 * A temporary matrix. Its memory goes back to its thread's workspace, where the next one
 * of that size finds it. The C library would hand large blocks back to the system, and to
 * fault them in again at every step makes a large solve three times slower.
 *
 * Moving one into a plain matrix takes its memory out of the workspace.
 */
class scratch_matrix : public complex_matrix
{
public:
    scratch_matrix() = default;
    scratch_matrix(Eigen::Index rows, Eigen::Index columns);

    template <typename Expression>
    scratch_matrix(const Eigen::MatrixBase<Expression>& value)
        : scratch_matrix(value.rows(), value.cols())
    {
        complex_matrix::operator=(value);
    }

    scratch_matrix(scratch_matrix&& other) noexcept { swap(other); }
    scratch_matrix& operator=(scratch_matrix&& other) noexcept
    {
        swap(other);
        return *this;
    }

    ~scratch_matrix() { recycle(*this); }
};

//! \p value as a plain matrix, with no copy if it is one.
template <typename Expression>
decltype(auto) evaluated(const Eigen::MatrixBase<Expression>& value)
{
    if constexpr (std::is_same_v<Expression, complex_matrix>)
        return value.derived();
    else
        return scratch_matrix(value);
}

} // namespace gr::movant
