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

// Users join one by one, and in a large crowd one more at once for each of so many.
constexpr std::size_t served_for_each_joining = 32;

//! Whichever differ from \p amplitudes by one user, and then by one swapped for another,
//! for as long as \p visit returns true.
template <typename Visit>
void for_each_neighbour(const real_vector& amplitudes, const Visit& visit)
{
    const Eigen::Index users = amplitudes.size(),
                       count = (amplitudes.array() != 0).count();
    for (Eigen::Index k = 0; k < users; ++k) {
        real_vector changed = amplitudes;
        changed[k] = amplitudes[k] == 0 ? 1 / std::sqrt(count) : 0;
        if (!changed.isZero(0) && !visit(changed))
            return;
    }
    for (Eigen::Index in = 0; in < users; ++in) {
        for (Eigen::Index out = 0; out < users && amplitudes[in] == 0; ++out) {
            real_vector changed = amplitudes;
            std::swap(changed[in], changed[out]);
            if (amplitudes[out] != 0 && !visit(changed))
                return;
        }
    }
}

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

struct sum_rate_uplink::served {
    std::vector<int> users;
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

sum_rate_uplink::served sum_rate_uplink::serve(const real_vector& amplitudes) const
{
    served some;
    const real_vector unit = amplitudes.normalized();
    for (int k = 0; k < unit.size(); ++k)
        if (unit[k] * unit[k] > min_share)
            some.users.push_back(k);
    some.amplitudes = unit(some.users);
    const double work = std::pow(some.users.size(), 3) + work_per_evaluation;
    d_work += work;
    allow_interruption(work);

    const auto scale = some.amplitudes.asDiagonal();
    scratch_matrix heard = scale * d_gram(some.users, some.users) * scale;
    heard.diagonal().array() += 1;
    if (auto inverse = hermitian_inverse(heard)) {
        some.errors = std::move(*inverse);
    } else {
        const scratch_matrix right =
            invert_rows(augmented(scale * d_channel(some.users, Eigen::indexing::all), 1))
                .value;
        some.errors = product(right.adjoint(), right);
    }
    return some;
}

double sum_rate_uplink::rate(const real_vector& amplitudes,
                             real_vector* by_amplitude,
                             complex_matrix* channel_gradient) const
{
    const served some = serve(amplitudes);
    const real_vector errors = some.errors.diagonal().real(),
                      weights = d_weights(some.users) / M_LN2,
                      pulls = weights.cwiseQuotient(errors);
    // With B = E diag(pulls) E, d(rate) = 2 Re tr(A^H B dA), and B A A^H = E diag(pulls)
    // (I - E).
    if (by_amplitude) {
        const real_vector by_unit =
            2 *
            (weights - some.errors.cwiseAbs2() * pulls).cwiseQuotient(some.amplitudes);
        by_amplitude->setZero(amplitudes.size());
        (*by_amplitude)(some.users) =
            (by_unit - by_unit.dot(some.amplitudes) * some.amplitudes) /
            amplitudes.norm();
    }
    if (channel_gradient) {
        const scratch_matrix left = some.amplitudes.asDiagonal() * some.errors;
        channel_gradient->setZero(d_channel.rows(), d_channel.cols());
        (*channel_gradient)(some.users, Eigen::indexing::all) =
            product(product(left * (2 * d_root_snr * pulls).asDiagonal(), left.adjoint()),
                    d_channel(some.users, Eigen::indexing::all))
                .conjugate();
    }
    return -weights.dot(errors.array().log().matrix());
}

real_vector sum_rate_uplink::refined(real_vector amplitudes) const
{
    // In these units the loss curves by about 1 along each amplitude, at any SNR.
    const double count = (amplitudes.array() != 0).count(),
                 scale = count / std::clamp(rate(amplitudes), 1e-100, d_weights.sum());
    amplitudes *= std::sqrt(count) / amplitudes.norm();
    minimize(
        [&](const real_vector& x, real_vector& slope) {
            const double value = rate(x, &slope);
            slope *= -scale;
            return -scale * value;
        },
        amplitudes,
        { refining_evaluations, refining_tolerance * count, {}, {} });
    amplitudes = amplitudes.normalized().cwiseAbs();
    return (amplitudes.array().square() > min_share).select(amplitudes, 0);
}

real_vector sum_rate_uplink::with_others_served(real_vector amplitudes) const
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
    const real_vector wanted = d_weights.cwiseSqrt(), own = d_gram.diagonal().real();
    Eigen::Index strongest = 0;
    (d_weights.array() * own.array().log1p()).maxCoeff(&strongest);
    real_vector amplitudes = wanted[strongest] * real_vector::Unit(users, strongest),
                best = amplitudes;
    for (double best_rate = -HUGE_VAL;;) {
        const double reached = rate(amplitudes);
        if (!(reached > best_rate))
            return best;
        best_rate = reached;
        best = amplitudes;

        const served some = serve(amplitudes);
        const real_vector joining = wanted / amplitudes.norm();
        const scratch_matrix rows = joining.asDiagonal() *
                                    d_gram(Eigen::indexing::all, some.users) *
                                    some.amplitudes.asDiagonal(),
                             solved = product(rows, some.errors);
        const Eigen::ArrayXd errors = some.errors.diagonal().real(),
                             weights = d_weights(some.users);
        std::vector<std::pair<double, int>> gains;
        for (int c = 0; c < users; ++c) {
            if (amplitudes[c] != 0 || wanted[c] == 0)
                continue;
            const double s = std::max(1.0,
                                      1 + own[c] * joining[c] * joining[c] -
                                          rows.row(c).dot(solved.row(c)).real());
            const double harm =
                (weights *
                 (solved.row(c).transpose().array().abs2() / (s * errors)).log1p())
                    .sum();
            gains.emplace_back(d_weights[c] * std::log(s) - harm, c);
        }
        std::sort(gains.rbegin(), gains.rend());
        gains.resize(
            std::min(gains.size(), 1 + some.users.size() / served_for_each_joining));
        for (const auto& [gain, c] : gains)
            amplitudes[c] = wanted[c];
    }
}

real_vector sum_rate_uplink::best_amplitudes() const
{
    // Users are dropped from all, and added to the one that is best alone.
    const real_vector from_all = with_others_served(refined_from_all()),
                      from_one = with_others_served(refined(greedy_amplitudes()));
    return rate(from_one) > rate(from_all) ? from_one : from_all;
}

real_vector sum_rate_uplink::error_weights(const real_vector& amplitudes) const
{
    const served some = serve(amplitudes);
    real_vector errors = real_vector::Ones(d_weights.size());
    errors(some.users) = some.errors.diagonal().real();
    return d_weights.cwiseQuotient(errors);
}

scratch_matrix sum_rate_uplink::precoder(const real_vector& amplitudes) const
{
    const served some = serve(amplitudes);
    const uplink_beams heard(d_channel(some.users, Eigen::indexing::all),
                             some.amplitudes.cwiseAbs2());
    scratch_matrix weights = complex_matrix::Zero(d_channel.cols(), d_channel.rows());
    weights(Eigen::indexing::all, some.users) = heard.downlink(heard.sinr);
    return weights;
}

} // namespace gr::movant
