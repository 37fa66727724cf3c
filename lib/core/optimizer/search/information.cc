// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/information.h"
#include "core/base/linear_algebra.h"

#include <utility>

namespace gr::movant {

information::information(const complex_matrix& offered, double ridge, int elements)
    : d_ridge(ridge),
      d_elements(elements),
      d_row_power(offered.rowwise().squaredNorm() / offered.cols()),
      d_unit(std::sqrt(d_row_power.mean()) + 1e-100)
{
    offer(offered);
}

void information::offer(const complex_matrix& offered)
{
    d_singles.resize(offered.rows(), offered.cols());
    // As reals, which the compiler vectorises.
    const auto* from = reinterpret_cast<const double*>(offered.data());
    auto* to = reinterpret_cast<float*>(d_singles.data());
    const double scale = 1 / d_unit;
    for (Eigen::Index i = 0, count = 2 * offered.size(); i < count; ++i)
        to[i] = static_cast<float>(scale * from[i]);
    d_stale = true;
}

void information::restart(const complex_matrix& standing)
{
    scratch_matrix gram = product(standing, standing.adjoint());
    // A little ridge even under ZF, since Z may be singular while a subarray is lifted.
    gram.diagonal() += (1e-6 * (d_row_power * standing.cols() + gram.diagonal().real()))
                           .cwiseMax(d_ridge + 1e-100);
    d_inverse = hermitian_inverse(gram).value();
    d_stale = true;
}

void information::update(const complex_matrix& columns, double sign)
{
    for (int e = 0; e < d_elements; ++e) {
        const complex_matrix column = columns.col(e);
        complex_matrix u = product(column.adjoint(), d_inverse);
        u /= std::sqrt(std::max(1 + sign * u.lazyProduct(column).sum().real(), 1e-12));
        d_pending.push_back({ u,
                              u.squaredNorm() * u - 2 * sign * product(u, d_inverse),
                              static_cast<float>(sign) });
        d_inverse -= product(sign * u.adjoint(), u);
        d_peak_trace = std::max(d_peak_trace, d_inverse.trace().real());
    }
}

void information::add_estimates(real_vector& scores)
{
    // Numbers that have shrunk far have lost their digits.
    const bool imprecise = d_peak_trace > 10 * d_inverse.trace().real();
    d_applied.clear();
    if (std::exchange(d_stale, false) || imprecise ||
        2 * static_cast<Eigen::Index>(d_pending.size()) >= d_inverse.rows())
        recompute();
    else
        apply_pending();
    d_pending.clear();
    d_ratios = d_second.array() / (1 + d_first.array());
    const double scale = 1 / (d_unit * d_unit);
    if (d_elements == 1)
        scores += scale * d_ratios.cast<double>();
    else
        scores += scale * d_ratios.reshaped(d_elements, scores.size())
                              .colwise()
                              .sum()
                              .cast<double>()
                              .transpose();
}

bool information::undo_removal()
{
    if (d_applied.empty())
        return false;
    for (std::size_t i = d_applied.size() - d_elements; i < d_applied.size(); ++i) {
        accumulate(&d_seen(2 * i, 0), &d_seen(2 * i, 0), &d_seen(2 * i + 1, 0), -1, -1);
        d_inverse -= product(d_applied[i].u.adjoint(), d_applied[i].u);
    }
    d_applied.clear();
    return true;
}

double information::worth(const complex_matrix& columns) const
{
    const scratch_matrix left = product(columns.adjoint(), d_inverse);
    const auto core = hermitian_inverse(complex_matrix::Identity(d_elements, d_elements) +
                                        left.lazyProduct(columns));
    return core ? core->lazyProduct(left).cwiseProduct(left.conjugate()).sum().real() : 0;
}

void information::recompute()
{
    multiply_into(
        d_solved, (d_inverse * (d_unit * d_unit)).cast<std::complex<float>>(), d_singles);
    d_first = d_second = Eigen::VectorXf::Zero(d_singles.cols());
    for (Eigen::Index k = 0; k < d_solved.rows(); ++k)
        accumulate(&d_solved(k, 0), &d_singles(k, 0), &d_solved(k, 0), 1);
    d_peak_trace = d_inverse.trace().real();
}

//! All in one pass over the points, which is what takes the time.
void information::apply_pending()
{
    singles probes(2 * d_pending.size(), d_inverse.cols());
    for (std::size_t i = 0; i < d_pending.size(); ++i) {
        probes.row(2 * i) = (d_pending[i].u * d_unit).cast<std::complex<float>>();
        probes.row(2 * i + 1) =
            (d_pending[i].r * std::pow(d_unit, 3)).cast<std::complex<float>>();
    }
    multiply_into(d_seen, probes, d_singles);
    for (std::size_t i = 0; i < d_pending.size(); ++i)
        accumulate(&d_seen(2 * i, 0),
                   &d_seen(2 * i, 0),
                   &d_seen(2 * i + 1, 0),
                   -d_pending[i].sign);
    d_applied = std::move(d_pending);
}

void information::accumulate(const std::complex<float>* common,
                             const std::complex<float>* to_first,
                             const std::complex<float>* to_second,
                             float first_sign,
                             float second_sign)
{
    float* __restrict first = d_first.data();
    float* __restrict second = d_second.data();
    for (Eigen::Index c = 0, count = d_first.size(); c < count; ++c) {
        first[c] += first_sign * (common[c].real() * to_first[c].real() +
                                  common[c].imag() * to_first[c].imag());
        second[c] += second_sign * (common[c].real() * to_second[c].real() +
                                    common[c].imag() * to_second[c].imag());
    }
}

} // namespace gr::movant
