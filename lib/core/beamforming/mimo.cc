// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The uplink, and the downlink to users with several antennas.
 *
 * Users send through a block-diagonal T, of streams x their antennas, scaled to a noise
 * of
 * 1. With A = T D and G = (A A^H + e I)^-1, each eigenvalue g of user k's block of G is a
 * stream with the SINR 1 / g - e. For e = 1 that is behind MMSE combining, and as e nears
 * 0, behind zero forcing. With the same total power, a linear downlink can give its users
 * the same rates (Hunger and Joham, 2009). So the two directions differ only in whether
 * the limit is on each user's power or on their sum.
 */
#include "core/base/interruption.h"
#include "core/base/linear_algebra.h"
#include "core/base/quasi_newton.h"
#include "core/base/units.h"
#include "core/beamforming/beamformer.h"
#include "core/beamforming/duality.h"
#include "core/beamforming/precoding.h"
#include "core/beamforming/sum_rate.h"
#include "core/beamforming/zero_forcing.h"

#include <algorithm>

namespace gr::movant {
namespace {

// ZF's e, for a strong signal. While streams are mixed, a smaller one would cost digits.
constexpr double searching_ridge = 1e-4, final_ridge = 1e-12;

// A stream is not sent below this share of its user's best SINR, or of 1.
constexpr double min_stream_share = 1e-3;

// A user's parameters of norm n send sin(n)^2 of its limit. The gradient is zero at the
// limit itself, so an ascent starts below it.
constexpr double start_norm = 1.3;

constexpr int ascent_evaluations = 200, max_balancing_steps = 2000;

// Multiply-adds for ranking other sets of streams, of which the first few are ascended.
constexpr double stream_choosing_work = 1e6, work_per_try = 2000;
constexpr std::size_t ascended_sets = 3;

//! The uplink through one channel, for one T.
struct reception {
    scratch_matrix arriving;  //!< A
    scratch_matrix errors;    //!< G
    complex_matrix alignment; //!< Turns T into one for which each block of G is diagonal.
    double ridge;             //!< e
    real_vector sinr;         //!< Of those streams, each user's strongest first.
    real_vector by_error;     //!< The fall in each one's rate as its g rises.
    real_vector rates;
};

class mimo_beamformer : public beamformer
{
public:
    mimo_beamformer(const radio_link& given,
                    regularization kind,
                    const std::optional<std::vector<double>>& sum_weights)
        : beamformer(given,
                     sum_weights ? sum_rate_utility(given, *sum_weights)
                                 : worst_user_utility(given)),
          d_kind(kind),
          d_fair(!sum_weights),
          d_uplink(given.direction == link::uplink)
    {
    }

    beams design(const complex_matrix& channel) const override
    {
        // The downlink's MMSE precoder is that of equal powers.
        const bool equal = !d_uplink && d_kind == regularization::mmse,
                   only_powers = link.rows() == static_cast<int>(link.users.size());
        complex_matrix sending = precoders(equal || (d_fair && only_powers)
                                               ? parameters_of(eigenbeams(channel))
                                               : best_parameters(channel));
        if (equal)
            return downlink_beams(channel,
                                  regularized_inverse(product(sending, channel), 1));
        keep_useful_streams(channel, sending);
        if (d_fair) {
            balance(channel, sending);
            keep_useful_streams(channel, sending);
        }
        return beams_of(channel, sending);
    }

    double value(const complex_matrix& channel) const override
    {
        try {
            return floored(
                utility->exactly(through(channel, design(channel)).rates_bps_per_hz));
        } catch (const singular_channel&) {
            return floored(0);
        }
    }

    double smooth_value(const complex_matrix& channel,
                        const real_vector& parameters,
                        value_gradient* gradient) const override
    {
        if (parameters.size() != 0)
            return soft_value(channel, parameters, utility::fine, gradient);
        return soft_value(channel,
                          ascended(channel, parameters_of(eigenbeams(channel))),
                          utility::fine,
                          gradient);
    }

    double parameter_step() const override { return 1; }

    //! The best of the optima from all streams, from the most promising ones, and from
    //! neighbouring sets of them, since an ascent seldom gives one up and never adds one.
    real_vector best_parameters(const complex_matrix& channel) const override
    {
        const complex_matrix all = eigenbeams(channel);
        real_vector best;
        double best_value = -1;
        const auto start_with = [&](const real_vector& amplitudes) {
            return parameters_of(amplitudes.asDiagonal() * all);
        };
        const auto gains_from = [&](const real_vector& start) {
            real_vector reached = ascended(channel, start);
            const double value = smooth_value(channel, reached, nullptr);
            if (!(value > best_value * (1 + 1e-7)))
                return false;
            best = std::move(reached);
            best_value = value;
            return true;
        };
        gains_from(parameters_of(all));
        if (link.users.size() == 1 || (d_fair && !link.has_several_streams()))
            return best;
        if (const real_vector promising = promising_streams(product(all, channel));
            promising.minCoeff() == 0)
            gains_from(start_with(promising));
        double tries =
            stream_choosing_work / (work_per_try + 1.0 * link.streams() * channel.size());
        for (bool gained = true; gained;) {
            std::vector<std::pair<double, real_vector>> sets;
            const real_vector sent =
                useful_streams(receive(channel, precoders(best), searching_ridge));
            for_each_neighbour(sent.normalized(), [&](const real_vector& set) {
                real_vector start = start_with(set);
                sets.emplace_back(smooth_value(channel, start, nullptr),
                                  std::move(start));
                return --tries > 0;
            });
            std::stable_sort(sets.begin(), sets.end(), [](const auto& a, const auto& b) {
                return a.first > b.first;
            });
            sets.resize(std::min(sets.size(), ascended_sets));
            gained =
                std::any_of(sets.begin(),
                            sets.end(),
                            [&](const auto& set) { return gains_from(set.second); }) &&
                tries > 0;
        }
        return best;
    }

    //! All antennas take part in all streams.
    real_vector restart_parameters(const real_vector&,
                                   random_source& random) const override
    {
        complex_matrix even = complex_matrix::Zero(link.streams(), link.rows());
        const bool crowded = link.streams() > link.antennas;
        for (const radio_link::user_end& user : link.users) {
            for (int i = 0; i < user.streams; ++i) {
                const double amplitude = crowded ? random.uniform(0.01, 1) : 1;
                for (int r = 0; r < user.rows; ++r)
                    block_of(user, even)(i, r) = std::polar(
                        amplitude / std::sqrt(user.rows), two_pi * i * r / user.rows);
            }
        }
        return parameters_of(even);
    }

    bool offers_trace() const override { return true; }

    //! WMMSE's bound: the sum of the streams' g, each weighted by what it costs.
    trace_form trace(const complex_matrix& channel,
                     const real_vector& parameters) const override
    {
        const complex_matrix sending = precoders(parameters);
        const reception heard = receive(channel, sending, searching_ridge);
        real_vector by_rate;
        utility->of(heard.rates, utility::coarse, &by_rate);
        real_vector weights = error_weights(heard, by_rate);
        weights = (weights / floored(weights.maxCoeff())).cwiseMax(1e-9).cwiseInverse();
        return { {},
                 heard.ridge * weights,
                 weights.cwiseSqrt().asDiagonal() * product(heard.alignment, sending) };
    }

    //! A bound favours staying put. Behind MMSE the rates themselves are at hand, as
    //! minus the log of each block's determinant.
    real_vector rank(const complex_matrix& channel,
                     const real_vector& parameters,
                     const jumps& tried) const override
    {
        if (d_kind == regularization::none)
            return beamformer::rank(channel, parameters, tried);
        const inverse_after_jumps inverse(
            { {}, real_vector::Ones(link.streams()), precoders(parameters) },
            channel,
            tried);
        real_matrix rates(tried.candidates.rows(), link.users.size());
        for (Eigen::Index k = 0; k < rates.cols(); ++k) {
            const auto [row, rows, first, count, limit] = link.users[k];
            const hermitian_eigenpairs modes(
                inverse.rest.block(first, first, count, count));
            const real_vector errors = modes.values.unaryExpr(&floored),
                              spread = product(inverse.vectors.middleCols(first, count),
                                               modes.vectors)
                                           .cwiseAbs2() *
                                       errors.cwiseInverse();
            rates.col(k) =
                -(errors.array().log().sum() +
                  (1 + inverse.scales.array() * spread.array()).max(1e-100).log()) /
                M_LN2;
        }
        real_vector scores(rates.rows()), each(rates.cols());
        for (Eigen::Index point = 0; point < scores.size(); ++point)
            scores[point] =
                utility->of(each = rates.row(point), utility::coarse, nullptr);
        return scores;
    }

private:
    template <typename Matrix>
    static Eigen::Block<Matrix> block_of(const radio_link::user_end& user, Matrix& all)
    {
        return all.block(user.first_stream, user.first_row, user.streams, user.rows);
    }

    //! Calls visit(user, its block of T) for the entries that \p parameters holds in
    //! turn.
    template <typename Vector, typename Visit>
    void for_each_block(Vector& parameters, const Visit& visit) const
    {
        using entry = std::conditional_t<std::is_const_v<Vector>, const complex, complex>;
        auto* next = reinterpret_cast<entry*>(parameters.data());
        for (const radio_link::user_end& user : link.users) {
            visit(user, complex_matrix::Map(next, user.streams, user.rows));
            next += static_cast<std::ptrdiff_t>(user.streams) * user.rows;
        }
    }

    //! T is a user's parameters times the first of these. The second is that one's
    //! derivative by their norm, which in the downlink is that of all users' together.
    std::pair<double, double> gain_for(const radio_link::user_end& user,
                                       double norm) const
    {
        const double limit =
            std::sqrt((d_uplink ? user.max_power_w : link.power_w) / link.noise_w);
        const double gain = limit * (d_uplink ? std::sin(norm) : 1) / norm;
        return { gain, ((d_uplink ? limit * std::cos(norm) : 0) - gain) / norm };
    }

    complex_matrix precoders(const real_vector& parameters) const
    {
        complex_matrix sending = complex_matrix::Zero(link.streams(), link.rows());
        const double all = parameters.norm();
        for_each_block(parameters, [&](const auto& user, const auto& own) {
            block_of(user, sending) =
                own * gain_for(user, floored(d_uplink ? own.norm() : all)).first;
        });
        return sending;
    }

    //! Parameters for a T of this shape, with nearly all the power that is allowed.
    real_vector parameters_of(const complex_matrix& shape) const
    {
        Eigen::Index entries = 0;
        for (const radio_link::user_end& user : link.users)
            entries += static_cast<Eigen::Index>(user.streams) * user.rows;
        real_vector parameters(2 * entries);
        for_each_block(parameters, [&](const auto& user, auto own) {
            own = block_of(user, shape);
            own *= d_uplink ? start_norm / floored(own.norm())
                            : std::sqrt(link.streams()) / shape.norm();
        });
        return parameters;
    }

    //! A T whose rows are each user's strongest left singular vectors.
    complex_matrix eigenbeams(const complex_matrix& channel) const
    {
        complex_matrix sending = complex_matrix::Zero(link.streams(), link.rows());
        for (const radio_link::user_end& user : link.users) {
            const auto own = channel.middleRows(user.first_row, user.rows);
            block_of(user, sending) = hermitian_eigenpairs(-product(own, own.adjoint()))
                                          .vectors.leftCols(user.streams)
                                          .adjoint();
        }
        return sending;
    }

    //! Amplitudes for the streams of eigenbeams(): for the worst user each user's first,
    //! and for the sum those that it would pick if each stream were a user.
    real_vector promising_streams(const complex_matrix& streams) const
    {
        real_vector first = real_vector::Zero(link.streams()), by_rate;
        utility->of(real_vector::Ones(link.users.size()), utility::fine, &by_rate);
        std::vector<double> weights;
        double power_w = d_uplink ? 0 : link.power_w;
        for (std::size_t k = 0; k < link.users.size(); ++k) {
            first[link.users[k].first_stream] = 1;
            weights.insert(weights.end(), link.users[k].streams, by_rate[k]);
            power_w += d_uplink ? link.users[k].max_power_w : 0;
        }
        return d_fair ? first
                      : sum_rate_uplink(streams, power_w / link.noise_w, weights)
                            .best_amplitudes();
    }

    //! The least that any user could have alone, or 1 if that is less.
    double weakest_snr(const complex_matrix& channel) const
    {
        double snr = 1;
        for (const auto& [row, rows, first, count, limit_w] : link.users)
            snr = std::min(snr,
                           channel.middleRows(row, rows).squaredNorm() *
                               (d_uplink ? limit_w : link.power_w) / link.noise_w);
        return std::max(snr, 1e-16);
    }

    reception receive(const complex_matrix& channel,
                      const complex_matrix& sending,
                      double zf_ridge) const
    {
        const Eigen::Index streams = link.streams();
        allow_interruption(2.0 * streams * channel.size());
        reception heard{ product(sending, channel),
                         {},
                         complex_matrix::Identity(streams, streams),
                         1,
                         real_vector(streams),
                         real_vector(streams),
                         real_vector(link.users.size()) };
        if (d_kind == regularization::none)
            heard.ridge = zf_ridge * weakest_snr(channel);
        heard.errors = regularized_gram_inverse(heard.arriving, heard.ridge);
        real_vector errors = heard.errors.diagonal().real();
        for (const auto& [row, rows, first, count, limit] : link.users) {
            if (count == 1)
                continue;
            const hermitian_eigenpairs modes(
                heard.errors.block(first, first, count, count));
            errors.segment(first, count) = modes.values.cwiseMax(1e-200);
            heard.alignment.block(first, first, count, count) = modes.vectors.adjoint();
        }
        heard.sinr = (errors.array().inverse() - heard.ridge).max(0);
        heard.by_error = 1 / (M_LN2 * errors.array().square() * (1 + heard.sinr.array()));
        const real_vector rates = user_figures::of_sinr(heard.sinr).rates_bps_per_hz;
        for (std::size_t k = 0; k < link.users.size(); ++k)
            heard.rates[k] =
                rates.segment(link.users[k].first_stream, link.users[k].streams).sum();
        return heard;
    }

    real_vector error_weights(const reception& heard, const real_vector& by_rate) const
    {
        real_vector weights = heard.by_error;
        for (std::size_t k = 0; k < link.users.size(); ++k)
            weights.segment(link.users[k].first_stream, link.users[k].streams) *=
                by_rate[k];
        return weights;
    }

    //! With the errors' weights W, d(value) = -tr(W dG) = 2 Re tr(A^H G W G dA).
    double soft_value(const complex_matrix& channel,
                      const real_vector& parameters,
                      double sharpness,
                      value_gradient* gradient) const
    {
        const complex_matrix sending = precoders(parameters);
        const reception heard = receive(channel, sending, searching_ridge);
        real_vector by_rate;
        const double value =
            floored(utility->of(heard.rates, sharpness, gradient ? &by_rate : nullptr));
        if (!gradient)
            return value;
        const scratch_matrix aligned = product(heard.alignment, heard.errors);
        const scratch_matrix by_arriving =
            product(aligned.adjoint() * (2 * error_weights(heard, by_rate)).asDiagonal(),
                    product(aligned, heard.arriving));
        gradient->by_channel = product(sending.adjoint(), by_arriving).conjugate();
        gradient->by_parameter =
            by_parameter(parameters, product(by_arriving, channel.adjoint()));
        return value;
    }

    //! From the gradient by T's real part, plus j times that by its imaginary part.
    real_vector by_parameter(const real_vector& parameters,
                             const complex_matrix& by_sending) const
    {
        real_vector gradient(parameters.size());
        for_each_block(gradient, [&](const auto& user, auto own) {
            own = block_of(user, by_sending);
        });
        const auto through_gain =
            [&](const auto& user, Eigen::Index at, Eigen::Index size) {
                const auto x = parameters.segment(at, size);
                auto by_x = gradient.segment(at, size);
                const double norm = floored(x.norm());
                const auto [gain, by_norm] = gain_for(user, norm);
                by_x = gain * by_x + by_norm * by_x.dot(x) / norm * x;
            };
        if (!d_uplink)
            through_gain(link.users[0], 0, parameters.size());
        for (Eigen::Index k = 0, at = 0; d_uplink && at < parameters.size(); ++k) {
            const Eigen::Index size = 2L * link.users[k].streams * link.users[k].rows;
            through_gain(link.users[k], std::exchange(at, at + size), size);
        }
        return gradient;
    }

    real_vector ascended(const complex_matrix& channel, real_vector parameters) const
    {
        descent_limits limits;
        limits.evaluations = ascent_evaluations;
        const auto loss = [&](const real_vector& x, real_vector& by_x) {
            value_gradient gradient;
            const double scale = utility->scale(),
                         value = scale * soft_value(channel, x, utility::fine, &gradient);
            by_x = gradient.by_parameter *
                   (-link.streams() * scale / utility->value_by_log_sinr(value));
            return -link.streams() * utility->as_log_sinr(value);
        };
        minimize(loss, parameters, limits);
        return parameters;
    }

    //! Scales T until the downlink, or the first user of the uplink, is at its limit.
    void use_all_power(complex_matrix& sending) const
    {
        double share = d_uplink ? 0 : sending.squaredNorm() / link.power_w;
        for (const radio_link::user_end& user : link.users)
            if (d_uplink)
                share = std::max(
                    share, block_of(user, sending).squaredNorm() / user.max_power_w);
        sending /= std::sqrt(floored(share * link.noise_w));
    }

    //! 1 for each aligned stream, or 0 if it carries next to nothing.
    real_vector useful_streams(const reception& heard) const
    {
        real_vector useful(link.streams());
        for (const auto& [row, rows, first, count, limit] : link.users) {
            const double best = d_fair ? heard.sinr[first] : heard.sinr.maxCoeff();
            useful.segment(first, count) = (heard.sinr.segment(first, count).array() >
                                            min_stream_share * std::min(best, 1.0))
                                               .cast<double>();
        }
        return useful;
    }

    void keep_useful_streams(const complex_matrix& channel, complex_matrix& sending) const
    {
        const reception heard = receive(channel, sending, searching_ridge);
        sending = useful_streams(heard).asDiagonal() * product(heard.alignment, sending);
        use_all_power(sending);
    }

    //! Power control: each user's power is scaled until all have one rate.
    void balance(const complex_matrix& channel, complex_matrix& sending) const
    {
        for (int step = 0; step < max_balancing_steps; ++step) {
            const real_vector rates = receive(channel, sending, final_ridge).rates;
            const double worst = rates.minCoeff();
            if (!(worst > 0 && rates.maxCoeff() > worst * (1 + 1e-9)))
                return;
            for (std::size_t k = 0; k < link.users.size(); ++k) {
                const auto sinr_for = [&](double rate) {
                    return std::expm1(M_LN2 * rate / link.users[k].streams);
                };
                // The full step would oscillate between users that share a beam.
                block_of(link.users[k], sending) *=
                    std::pow(sinr_for(worst) / sinr_for(rates[k]), 0.75 / 2);
            }
            use_all_power(sending);
        }
    }

    //! Its errors name users, not streams.
    complex_matrix zf_combiners(const complex_matrix& arriving,
                                const std::vector<int>& sent) const
    {
        std::vector<int> user_of;
        for (std::size_t k = 0; k < link.users.size(); ++k)
            user_of.insert(user_of.end(), link.users[k].streams, k);
        std::vector<int> users;
        users.reserve(sent.size());
        for (const int stream : sent)
            users.push_back(user_of[stream]);
        return pseudo_inverse(arriving, users);
    }

    beams beams_of(const complex_matrix& channel, const complex_matrix& sending) const
    {
        std::vector<int> sent;
        for (int i = 0; i < sending.rows(); ++i)
            if (!sending.row(i).isZero(0))
                sent.push_back(i);
        if (sent.empty())
            throw singular_channel("the channel is singular: nothing reaches any user",
                                   {});
        const complex_matrix active = sending(sent, Eigen::indexing::all),
                             arriving = product(active, channel);
        const real_vector amplitudes = active.rowwise().norm();
        const bool nulls = d_kind == regularization::none;
        complex_matrix columns =
            nulls ? zf_combiners(arriving, sent) : regularized_inverse(arriving, 1);
        if (d_uplink) {
            columns = with_unit_gain(std::sqrt(link.noise_w) * arriving, columns);
        } else if (nulls) {
            columns = columns.colwise().normalized().eval() * amplitudes.asDiagonal();
        } else {
            const real_vector shares = amplitudes / std::sqrt(link.snr());
            const uplink_beams dual(shares.cwiseInverse().asDiagonal() * arriving,
                                    shares.cwiseAbs2());
            columns = dual.downlink(dual.sinr);
        }
        complex_matrix weights = complex_matrix::Zero(channel.cols(), link.streams());
        weights(Eigen::indexing::all, sent) = columns;
        if (!d_uplink)
            return downlink_beams(channel, weights);
        beams made{ weights, real_vector(link.users.size()), d_kind };
        for (std::size_t k = 0; k < link.users.size(); ++k)
            made.powers_w[k] =
                made.user_precoders
                    .emplace_back(std::sqrt(link.noise_w) *
                                  block_of(link.users[k], sending).transpose())
                    .squaredNorm();
        return made;
    }

    beams downlink_beams(const complex_matrix& channel,
                         const complex_matrix& weights) const
    {
        return link.precoded(
            link.decorrelated(channel, with_power(weights, link.power_w)), d_kind);
    }

    regularization d_kind;
    bool d_fair, d_uplink;
};

} // namespace

beamformer_pointer mimo_link(const radio_link& link,
                             regularization kind,
                             const std::optional<std::vector<double>>& sum_weights)
{
    return std::make_unique<mimo_beamformer>(link, kind, sum_weights);
}

} // namespace gr::movant
