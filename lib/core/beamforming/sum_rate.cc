// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/sum_rate.h"
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/base/linear_algebra.h"
#include "core/base/quasi_newton.h"
#include "core/beamforming/duality.h"

#include <algorithm>

namespace gr::movant {
namespace {

// The ascent only nears zero. A share of the power below this one is taken as none.
constexpr double min_share = 1e-8;

constexpr int refining_evaluations = 100;
constexpr double refining_tolerance = 1e-10; // of the rate

// Multiply-adds for trying other sets of users: all that are wanted for a dozen users,
// and a few milliseconds for more. One evaluation costs the second besides its inverse.
constexpr double choosing_work = 3e6, work_per_evaluation = 500;

// Sets are ranked before their powers are refined, so the first is not always the best.
constexpr std::size_t refined_sets = 3;

// Each greedy step adds one user, and one more for every so many already served.
constexpr std::size_t served_for_each_joining = 32;

} // namespace

void check_user_weights(const std::vector<double>& user_weights, std::size_t users)
{
    if (user_weights.empty())
        return;
    if (user_weights.size() != users)
        throw bad_value("user_weights",
                        text("has ",
                             user_weights.size(),
                             " weights, but there are ",
                             users,
                             " users"));
    for (std::size_t k = 0; k < users; ++k)
        require_within(indexed("user_weights", k), user_weights[k], 0, limits::gain);
    if (*std::max_element(user_weights.begin(), user_weights.end()) == 0)
        throw bad_value("user_weights", "are all 0, so nobody would be served");
}

struct sum_rate_uplink::served_users {
    //! A view, since Eigen copies whatever it is indexed by.
    auto users() const { return Eigen::ArrayXi::Map(indices.data(), indices.size()); }

    std::vector<int> indices;
    real_vector amplitudes; //!< Theirs, of unit norm.
    scratch_matrix errors;  //!< E, among them.
};

sum_rate_uplink::sum_rate_uplink(const complex_matrix& channel,
                                 double snr,
                                 const std::vector<double>& user_weights)
    : d_root_snr(std::sqrt(snr)),
      d_channel(d_root_snr * channel),
      d_gram(product(d_channel, d_channel.adjoint())),
      d_weights(real_vector::Ones(channel.rows()))
{
    std::copy(user_weights.begin(), user_weights.end(), d_weights.begin());
}

sum_rate_uplink::served_users sum_rate_uplink::serve(const real_vector& amplitudes) const
{
    served_users subset;
    const double power = amplitudes.squaredNorm();
    subset.indices.reserve(amplitudes.size());
    for (int k = 0; k < amplitudes.size(); ++k)
        if (amplitudes[k] * amplitudes[k] > min_share * power)
            subset.indices.push_back(k);
    subset.amplitudes = amplitudes(subset.users()) / std::sqrt(power);
    const double count = subset.indices.size(),
                 work = count * count * count + work_per_evaluation;
    d_work += work;
    allow_interruption(work);

    const auto scale = subset.amplitudes.asDiagonal();
    scratch_matrix covariance = scale * d_gram(subset.users(), subset.users()) * scale;
    covariance.diagonal().array() += 1;
    auto inverse = hermitian_inverse(covariance);
    subset.errors = inverse
                        ? std::move(*inverse)
                        : regularized_gram_inverse(
                              scale * d_channel(subset.users(), Eigen::indexing::all), 1);
    return subset;
}

double sum_rate_uplink::rate(const real_vector& amplitudes,
                             real_vector* by_amplitude,
                             complex_matrix* channel_gradient) const
{
    const served_users subset = serve(amplitudes);
    const real_vector errors = subset.errors.diagonal().real(),
                      weights = d_weights(subset.users()) / M_LN2,
                      mse_weights = weights.cwiseQuotient(errors);
    // The rate's gradients by the amplitudes and by D. With W = diag(mse_weights) and
    // B = E W E, d(rate) = 2 Re tr(A^H B dA), and B A A^H = E W (I - E).
    if (by_amplitude) {
        const real_vector by_unit =
            2 * (weights - subset.errors.cwiseAbs2() * mse_weights)
                    .cwiseQuotient(subset.amplitudes);
        by_amplitude->setZero(amplitudes.size());
        (*by_amplitude)(subset.users()) =
            (by_unit - by_unit.dot(subset.amplitudes) * subset.amplitudes) /
            amplitudes.norm();
    }
    if (channel_gradient) {
        const scratch_matrix left = subset.amplitudes.asDiagonal() * subset.errors;
        channel_gradient->setZero(d_channel.rows(), d_channel.cols());
        (*channel_gradient)(subset.users(), Eigen::indexing::all) =
            product(product(left * (2 * d_root_snr * mse_weights).asDiagonal(),
                            left.adjoint()),
                    d_channel(subset.users(), Eigen::indexing::all))
                .conjugate();
    }
    return -weights.dot(errors.unaryExpr([](double error) { return std::log(error); }));
}

real_vector sum_rate_uplink::refined(real_vector amplitudes) const
{
    // In these units the loss curves by about 1 along each amplitude, at any SNR.
    const double count = (amplitudes.array() != 0).count(),
                 scale = count / std::clamp(rate(amplitudes), 1e-100, d_weights.sum());
    amplitudes *= std::sqrt(count) / amplitudes.norm();
    descent_limits limits;
    limits.evaluations = refining_evaluations;
    limits.tolerance = refining_tolerance * count;
    minimize(
        [&](const real_vector& x, real_vector& gradient) {
            const double value = rate(x, &gradient);
            gradient *= -scale;
            return -scale * value;
        },
        amplitudes,
        limits);
    amplitudes = amplitudes.normalized().cwiseAbs();
    return (amplitudes.array().square() > min_share).select(amplitudes, 0);
}

real_vector sum_rate_uplink::best_neighbouring_set(real_vector amplitudes) const
{
    const double work_at_end = d_work + choosing_work / 2;
    for (double best = rate(amplitudes), before = -1; best > before;) {
        before = best;
        std::vector<std::pair<double, real_vector>> sets;
        for_each_neighbour(amplitudes, [&](const real_vector& changed) {
            if (d_work < work_at_end)
                sets.emplace_back(rate(changed), changed);
            return d_work < work_at_end;
        });
        std::stable_sort(sets.begin(), sets.end(), [](const auto& a, const auto& b) {
            return a.first > b.first;
        });
        for (std::size_t i = 0; i < std::min(sets.size(), refined_sets); ++i) {
            if (d_work > work_at_end && sets[i].first < best)
                break;
            const real_vector trial = refined(sets[i].second);
            if (const double reached = rate(trial); reached > best * (1 + 1e-7)) {
                best = reached;
                amplitudes = trial;
                break;
            }
        }
    }
    return amplitudes;
}

// With E among those served, user c's row b of A A^H, and u = b E, c would have the error
// 1 / s, where s = 1 + (A A^H)[c, c] - u b^H. Each other user's would grow by |u|^2 / s.
real_vector sum_rate_uplink::greedy_amplitudes() const
{
    const Eigen::Index users = d_weights.size();
    const real_vector start_amplitudes = d_weights.cwiseSqrt(),
                      channel_powers = d_gram.diagonal().real();
    Eigen::Index strongest = 0;
    (d_weights.array() * channel_powers.array().log1p()).maxCoeff(&strongest);
    real_vector amplitudes =
                    start_amplitudes[strongest] * real_vector::Unit(users, strongest),
                best = amplitudes;
    for (double best_rate = -HUGE_VAL;;) {
        const double reached = rate(amplitudes);
        if (!(reached > best_rate))
            return best;
        best_rate = reached;
        best = amplitudes;

        const served_users subset = serve(amplitudes);
        const real_vector joining = start_amplitudes / amplitudes.norm();
        const scratch_matrix rows = joining.asDiagonal() *
                                    d_gram(Eigen::indexing::all, subset.users()) *
                                    subset.amplitudes.asDiagonal(),
                             solved = product(rows, subset.errors);
        const Eigen::ArrayXd errors = subset.errors.diagonal().real(),
                             weights = d_weights(subset.users());
        std::vector<std::pair<double, int>> gains;
        for (int c = 0; c < users; ++c) {
            if (amplitudes[c] != 0 || start_amplitudes[c] == 0)
                continue;
            const double s = std::max(1.0,
                                      1 + channel_powers[c] * joining[c] * joining[c] -
                                          rows.row(c).dot(solved.row(c)).real());
            const double rate_loss =
                (weights *
                 (solved.row(c).transpose().array().abs2() / (s * errors)).log1p())
                    .sum();
            gains.emplace_back(d_weights[c] * std::log(s) - rate_loss, c);
        }
        std::sort(gains.rbegin(), gains.rend());
        gains.resize(
            std::min(gains.size(), 1 + subset.users().size() / served_for_each_joining));
        for (const auto& [gain, c] : gains)
            amplitudes[c] = start_amplitudes[c];
    }
}

real_vector sum_rate_uplink::best_amplitudes() const
{
    // Users are dropped from all, and added to the one that is best alone.
    const real_vector from_all = best_neighbouring_set(refined_from_all()),
                      from_one = best_neighbouring_set(refined(greedy_amplitudes()));
    return rate(from_one) > rate(from_all) ? from_one : from_all;
}

real_vector sum_rate_uplink::error_weights(const real_vector& amplitudes) const
{
    const served_users subset = serve(amplitudes);
    real_vector errors = real_vector::Ones(d_weights.size());
    errors(subset.users()) = subset.errors.diagonal().real();
    return d_weights.cwiseQuotient(errors);
}

scratch_matrix sum_rate_uplink::precoder(const real_vector& amplitudes) const
{
    const served_users subset = serve(amplitudes);
    const uplink_beams dual(d_channel(subset.users(), Eigen::indexing::all),
                            subset.amplitudes.cwiseAbs2());
    scratch_matrix weights = complex_matrix::Zero(d_channel.cols(), d_channel.rows());
    weights(Eigen::indexing::all, subset.users()) = dual.downlink(dual.sinr);
    return weights;
}

} // namespace gr::movant
