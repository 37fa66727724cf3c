// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>
#include <algorithm>
#include <utility>

namespace gr::movant {
namespace {

// A row that keeps less than this of its length, once the others are projected out, costs
// 160 dB. That is near what rounding does to phases of tens of thousands of radians.
constexpr double singular_ratio = 1e-8;

// The same ratio, squared, below which a Gram matrix's inverse loses too many digits.
constexpr double gram_ratio = 1e-7;

// Past this loss of precision, a pseudo-inverse is worth the time that QR takes.
constexpr double max_gram_loss = 1e3;

// Up to here a matrix is inverted whole, which is stable.
constexpr Eigen::Index small_rows = 8;

// Blockwise inversion multiplies its errors at each level, so a matrix of low rank plus
// a ridge can lose all digits. From this loss of precision on, its residual is tested.
constexpr double untested_loss = 10, max_residual = 1e-7;

//! Gauss-Jordan elimination in place; false if a pivot is not positive.
bool invert_small(complex_matrix& a)
{
    for (Eigen::Index p = 0; p < a.rows(); ++p) {
        const double pivot = a(p, p).real();
        if (!(pivot > 0))
            return false;
        a(p, p) = 1;
        a.row(p) *= 1 / pivot;
        for (Eigen::Index row = 0; row < a.rows(); ++row)
            if (row != p)
                a.row(row) -= std::exchange(a(row, p), 0) * a.row(p);
    }
    return true;
}

//! Blockwise, by Schur complements, which puts nearly all the work into product(). With
//! Eigen's Cholesky alone, optimize() takes 1.3 times as long for 64 antennas and 32
//! users, and 1.8 times for 640 and 320; the paper's method takes 2.2 and 3.2 times.
bool invert_in_place(complex_matrix& a)
{
    if (a.rows() <= small_rows)
        return invert_small(a);
    const Eigen::Index top = (a.rows() + 15) / 16 * 8, rest = a.rows() - top;
    scratch_matrix first = a.topLeftCorner(top, top);
    if (!invert_in_place(first))
        return false;
    const scratch_matrix solved = product(first, a.topRightCorner(top, rest));
    scratch_matrix schur = a.bottomRightCorner(rest, rest) -
                           hermitian_product(a.bottomLeftCorner(rest, top), solved);
    if (!invert_in_place(schur))
        return false;
    const scratch_matrix corner = product(solved, schur);
    a.topLeftCorner(top, top) = first + hermitian_product(corner, solved.adjoint());
    a.topRightCorner(top, rest) = -corner;
    a.bottomLeftCorner(rest, top) = -corner.adjoint();
    a.bottomRightCorner(rest, rest) = schur;
    return true;
}

//! By how much each row's own precision shrinks: a[k, k] inverse[k, k].
auto losses(const complex_matrix& a, const complex_matrix& inverse)
{
    return inverse.diagonal().real().array() * a.diagonal().real().array();
}

bool is_accurate(const complex_matrix& a, const complex_matrix& inverse)
{
    if (const auto loss = losses(a, inverse); (loss > 0.5 && loss < untested_loss).all())
        return true;
    // The probe has each row's own scale, and phases that no channel is likely to share.
    const real_vector scale = a.diagonal().real().cwiseSqrt();
    const complex_vector probe =
        complex_vector::NullaryExpr(a.rows(), [&](Eigen::Index k) {
            return scale[k] * std::polar(1.0, 1.0 * k * k);
        });
    const complex_vector solved = inverse.lazyProduct(probe);
    return ((a.lazyProduct(solved) - probe).cwiseAbs().array() <
            max_residual * scale.array())
        .all();
}

//! Reads only the lower triangle. Both decompositions share it, to compile one solver.
Eigen::MatrixXcd lower_triangular_inverse(const Eigen::MatrixXcd& lower)
{
    Eigen::MatrixXcd inverse = Eigen::MatrixXcd::Identity(lower.rows(), lower.rows());
    lower.triangularView<Eigen::Lower>().solveInPlace(inverse);
    return inverse;
}

//! Slower, but stable. False if \p a is not positive definite.
bool invert_by_cholesky(const complex_matrix& a, complex_matrix& inverse)
{
    const Eigen::LLT<Eigen::MatrixXcd> cholesky{ Eigen::MatrixXcd(a) };
    if (cholesky.info() != Eigen::Success)
        return false;
    const scratch_matrix root = lower_triangular_inverse(cholesky.matrixLLT());
    inverse = product(root.adjoint(), root);
    return true;
}

using pivoted_qr = Eigen::ColPivHouseholderQR<Eigen::MatrixXcd>;

//! The first columns of Q. householderQ() would compile a blocked product for this alone.
Eigen::MatrixXcd thin_q(const pivoted_qr& qr)
{
    Eigen::MatrixXcd q = Eigen::MatrixXcd::Identity(qr.rows(), qr.cols());
    Eigen::VectorXcd workspace(qr.cols());
    for (Eigen::Index k = qr.cols() - 1; k >= 0; --k)
        q.bottomRightCorner(qr.rows() - k, qr.cols() - k)
            .applyHouseholderOnTheLeft(qr.matrixQR().col(k).tail(qr.rows() - k - 1),
                                       std::conj(qr.hCoeffs()[k]),
                                       workspace.data());
    return q;
}

} // namespace

std::optional<scratch_matrix> hermitian_inverse(const complex_matrix& a)
{
    scratch_matrix inverse = a;
    bool inverted = invert_in_place(inverse);
    if (a.rows() > small_rows && !(inverted && is_accurate(a, inverse)))
        inverted = invert_by_cholesky(a, inverse);
    if (!inverted)
        return std::nullopt;
    if (const auto loss = losses(a, inverse);
        !(loss > 0.5 && loss < 1 / gram_ratio).all())
        return std::nullopt;
    return inverse;
}

real_vector solve(const real_matrix& a, const real_vector& b)
{
    return Eigen::MatrixXd(a).partialPivLu().solve(b);
}

eigenpairs symmetric_eigenpairs(const real_matrix& a)
{
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver{ Eigen::MatrixXd(a) };
    return { solver.eigenvalues(), solver.eigenvectors() };
}

hermitian_eigenpairs::hermitian_eigenpairs(const complex_matrix& a)
{
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver{ Eigen::MatrixXcd(a) };
    values = solver.eigenvalues();
    vectors = solver.eigenvectors();
}

right_inverse invert_rows(const complex_matrix& a)
{
    const scratch_matrix adjoint = a.adjoint(), gram = hermitian_product(a, adjoint);
    if (const auto inverse = hermitian_inverse(gram);
        inverse && losses(gram, *inverse).maxCoeff() < max_gram_loss)
        return { product(adjoint, *inverse), {} };

    // Rows are scaled alike, so that a weak user is not mistaken for a dependent one.
    const Eigen::Index rows = a.rows();
    const Eigen::VectorXd scale = a.rowwise().norm().cwiseMax(1e-150).cwiseInverse();
    pivoted_qr qr(Eigen::MatrixXcd(adjoint * scale.asDiagonal()));
    qr.setThreshold(singular_ratio);
    const Eigen::Index rank = qr.rank();
    const auto& order = qr.colsPermutation().indices();
    const scratch_matrix r_inverse_adjoint =
        lower_triangular_inverse(qr.matrixQR().topLeftCorner(rank, rank).adjoint());

    right_inverse result;
    if (rank < rows) {
        // Name the first row left over, and those that it is mostly made of.
        const Eigen::VectorXd share = r_inverse_adjoint.adjoint()
                                          .lazyProduct(qr.matrixQR().col(rank).head(rank))
                                          .cwiseAbs();
        result.dependent_rows = { order[rank] };
        for (Eigen::Index i = 0; i < rank; ++i)
            if (share[i] > 0.01 * share.maxCoeff())
                result.dependent_rows.push_back(order[i]);
        std::sort(result.dependent_rows.begin(), result.dependent_rows.end());
        return result;
    }
    const scratch_matrix permuted = product(thin_q(qr), r_inverse_adjoint);
    result.value.resize(a.cols(), rows);
    for (Eigen::Index i = 0; i < rows; ++i)
        result.value.col(order[i]) = permuted.col(i) * scale[order[i]];
    return result;
}

} // namespace gr::movant
