// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/gram_inverse.h"
#include "core/base/linear_algebra.h"

#include <utility>

namespace gr::movant {
namespace {

// A ridge of this share of each user's power keeps Z regular while a subarray is removed.
constexpr double min_ridge_share = 1e-6;

// Once tr(Z^-1) has shrunk this much, single precision has lost a digit to cancellation.
constexpr double max_shrinkage = 10;

struct running_sum {
    Eigen::VectorXf& totals;
    const std::complex<float>* factors;
    float sign;
};

//! totals += sign Re(conj(common) factors), for two sums in one pass over the columns.
void add_products(const std::complex<float>* common, running_sum a, running_sum b)
{
    float* __restrict a_totals = a.totals.data();
    float* __restrict b_totals = b.totals.data();
    for (Eigen::Index c = 0, count = a.totals.size(); c < count; ++c) {
        a_totals[c] += a.sign * (common[c].real() * a.factors[c].real() +
                                 common[c].imag() * a.factors[c].imag());
        b_totals[c] += b.sign * (common[c].real() * b.factors[c].real() +
                                 common[c].imag() * b.factors[c].imag());
    }
}

} // namespace

gram_inverse::gram_inverse(const complex_matrix& candidates,
                           real_vector ridges,
                           int elements)
    : d_ridges(std::move(ridges)),
      d_elements(elements),
      d_row_power(candidates.rowwise().squaredNorm() / candidates.cols()),
      d_unit(std::sqrt(d_row_power.mean()) + 1e-100)
{
    set_candidates(candidates);
}

void gram_inverse::set_candidates(const complex_matrix& candidates)
{
    d_candidates.resize(candidates.rows(), candidates.cols());
    // As reals, which the compiler vectorises.
    const auto* from = reinterpret_cast<const double*>(candidates.data());
    auto* to = reinterpret_cast<float*>(d_candidates.data());
    const double scale = 1 / d_unit;
    for (Eigen::Index i = 0, count = 2 * candidates.size(); i < count; ++i)
        to[i] = static_cast<float>(scale * from[i]);
    d_stale = true;
}

void gram_inverse::restart(const complex_matrix& current)
{
    scratch_matrix gram = hermitian_product(current, current.adjoint());
    // A little ridge even under ZF, since Z may be singular while a subarray is removed.
    gram.diagonal() +=
        (min_ridge_share * (d_row_power * current.cols() + gram.diagonal().real()))
            .cwiseMax((d_ridges.array() + 1e-100).matrix());
    d_inverse = hermitian_inverse(gram).value();
    d_stale = true;
}

void gram_inverse::update(const complex_matrix& columns, double sign)
{
    for (int e = 0; e < d_elements; ++e) {
        const complex_matrix column = columns.col(e);
        complex_matrix u = product(column.adjoint(), d_inverse);
        u /= std::sqrt(std::max(1 + sign * u.lazyProduct(column).sum().real(), 1e-12));
        d_pending.push_back({ u,
                              u.squaredNorm() * u - 2 * sign * product(u, d_inverse),
                              static_cast<float>(sign) });
        add_thin_product(d_inverse, -sign * u.adjoint(), u);
        d_peak_trace = std::max(d_peak_trace, d_inverse.trace().real());
    }
}

void gram_inverse::add_estimates(real_vector& scores)
{
    const bool imprecise = d_peak_trace > max_shrinkage * d_inverse.trace().real();
    d_applied.clear();
    if (std::exchange(d_stale, false) || imprecise ||
        2 * static_cast<Eigen::Index>(d_pending.size()) >= d_inverse.rows())
        recompute();
    else
        apply_pending();
    d_pending.clear();
    d_ratios = d_solved_power.array() / (1 + d_leverage.array());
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

bool gram_inverse::undo_removal()
{
    if (d_applied.empty())
        return false;
    for (std::size_t i = d_applied.size() - d_elements; i < d_applied.size(); ++i) {
        count_change(i, -1);
        add_thin_product(d_inverse, -d_applied[i].u.adjoint(), d_applied[i].u);
    }
    d_applied.clear();
    return true;
}

double gram_inverse::trace_reduction(const complex_matrix& columns) const
{
    const scratch_matrix left = product(columns.adjoint(), d_inverse);
    const auto core = hermitian_inverse(complex_matrix::Identity(d_elements, d_elements) +
                                        left.lazyProduct(columns));
    return core ? core->lazyProduct(left).cwiseProduct(left.conjugate()).sum().real() : 0;
}

void gram_inverse::recompute()
{
    multiply_into(d_solved,
                  (d_inverse * (d_unit * d_unit)).cast<std::complex<float>>(),
                  d_candidates);
    d_leverage = d_solved_power = Eigen::VectorXf::Zero(d_candidates.cols());
    for (Eigen::Index k = 0; k < d_solved.rows(); ++k)
        add_products(&d_solved(k, 0),
                     { d_leverage, &d_candidates(k, 0), 1 },
                     { d_solved_power, &d_solved(k, 0), 1 });
    d_peak_trace = d_inverse.trace().real();
}

//! All in one pass over the points, which is what takes the time.
void gram_inverse::apply_pending()
{
    singles probes(2 * d_pending.size(), d_inverse.cols());
    for (std::size_t i = 0; i < d_pending.size(); ++i) {
        probes.row(2 * i) = (d_pending[i].u * d_unit).cast<std::complex<float>>();
        probes.row(2 * i + 1) =
            (d_pending[i].r * std::pow(d_unit, 3)).cast<std::complex<float>>();
    }
    multiply_into(d_probed, probes, d_candidates);
    d_applied = std::move(d_pending);
    for (std::size_t i = 0; i < d_applied.size(); ++i)
        count_change(i, 1);
}

void gram_inverse::count_change(std::size_t index, float direction)
{
    const std::complex<float>*u_d = &d_probed(2 * index, 0),
          *r_d = &d_probed(2 * index + 1, 0);
    add_products(u_d,
                 { d_leverage, u_d, -d_applied[index].sign * direction },
                 { d_solved_power, r_d, direction });
}

} // namespace gr::movant
