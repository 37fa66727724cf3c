// SPDX-License-Identifier: GPL-3.0-or-later
// The uplink, and the downlink to users with several antennas. With the same total power,
// a linear downlink can give its users the rates of an uplink (Hunger and Joham, 2009).
// So both are designed by the users' precoders, and differ only in the limit on their
// power.
#include "core/base/quasi_newton.h"
#include "core/base/units.h"
#include "core/beamforming/beamformer.h"
#include "core/beamforming/duality.h"
#include "core/beamforming/precoding.h"
#include "core/beamforming/sum_rate.h"
#include "core/beamforming/uplink_rates.h"
#include "core/beamforming/user_precoders.h"
#include "core/beamforming/zero_forcing.h"

#include <algorithm>

namespace gr::movant {
namespace {

// For zero forcing. While streams are mixed, a smaller ridge would cost digits.
constexpr double searching_ridge = 1e-4, final_ridge = 1e-12;

// A stream is not sent below this share of its user's best SINR, or of 1. For the
// sum rate, a user is not served with less than the second share of the power.
constexpr double min_stream_share = 1e-3, min_power_share = 1e-7;

constexpr int ascent_evaluations = 200, max_balancing_steps = 2000;

// Multiply-adds for ranking other sets of streams, of which the first few are ascended.
constexpr double stream_choosing_work = 1e6, work_per_try = 2000;
constexpr std::size_t ascended_sets = 3;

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
          d_fair(!sum_weights)
    {
    }

    beams design(const complex_matrix& channel) const override
    {
        // The downlink's MMSE precoder is that of equal powers.
        const bool equal = !link.is_uplink() && d_kind == regularization::mmse,
                   only_powers = link.rows() == static_cast<int>(link.users.size());
        complex_matrix sending =
            precoders_for(link,
                          equal || (d_fair && only_powers)
                              ? parameters_for(link, eigenbeams(link, channel))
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
        return soft_value(
            channel,
            ascended(channel, parameters_for(link, eigenbeams(link, channel))),
            utility::fine,
            gradient);
    }

    double parameter_step() const override { return 1; }

    //! The best of the optima from all streams, from the most promising ones, and from
    //! neighbouring sets of them, since an ascent seldom gives one up and never adds one.
    real_vector best_parameters(const complex_matrix& channel) const override
    {
        const complex_matrix all = eigenbeams(link, channel);
        real_vector best;
        double best_value = -1;
        const auto start_with = [&](const real_vector& amplitudes) {
            return parameters_for(link, amplitudes.asDiagonal() * all);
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
        gains_from(parameters_for(link, all));
        if (link.users.size() == 1 || (d_fair && !link.has_several_streams()))
            return best;
        if (const real_vector promising = promising_streams(product(all, channel));
            promising.minCoeff() == 0)
            gains_from(start_with(promising));
        double tries =
            stream_choosing_work / (work_per_try + 1.0 * link.streams() * channel.size());
        for (bool gained = true; gained;) {
            std::vector<std::pair<double, real_vector>> sets;
            const complex_matrix sending = precoders_for(link, best);
            const real_vector sent = useful_streams(receive(channel, sending), sending);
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
        return parameters_for(link, even);
    }

    bool offers_trace() const override { return true; }

    trace_form trace(const complex_matrix& channel,
                     const real_vector& parameters) const override
    {
        const complex_matrix sending = precoders_for(link, parameters);
        const uplink_rates heard = receive(channel, sending);
        real_vector by_rate;
        utility->of(heard.rates, utility::coarse, &by_rate);
        return heard.trace(by_rate, sending);
    }

    //! A trace favours staying put, and behind MMSE the rates themselves are at hand.
    real_vector rank(const complex_matrix& channel,
                     const real_vector& parameters,
                     const jumps& tried) const override
    {
        if (d_kind == regularization::none)
            return beamformer::rank(channel, parameters, tried);
        return utility->scores(rates_after_jumps(
            link,
            channel,
            { {}, real_vector::Ones(link.streams()), precoders_for(link, parameters) },
            tried));
    }

private:
    //! Amplitudes for the streams of eigenbeams(): for the worst user each user's first,
    //! and for the sum those that it would pick if each stream were a user.
    real_vector promising_streams(const complex_matrix& streams) const
    {
        real_vector first = real_vector::Zero(link.streams()), by_rate;
        utility->of(real_vector::Ones(link.users.size()), utility::fine, &by_rate);
        std::vector<double> weights;
        double power_w = link.is_uplink() ? 0 : link.power_w;
        for (std::size_t k = 0; k < link.users.size(); ++k) {
            first[link.users[k].first_stream] = 1;
            weights.insert(weights.end(), link.users[k].streams, by_rate[k]);
            power_w += link.is_uplink() ? link.users[k].max_power_w : 0;
        }
        return d_fair ? first
                      : sum_rate_uplink(streams, power_w / link.noise_w, weights)
                            .best_amplitudes();
    }

    //! Zero forcing's ridge is \p zf_ridge of the noise, or of a weaker user's signal.
    uplink_rates receive(const complex_matrix& channel,
                         const complex_matrix& sending,
                         double zf_ridge = searching_ridge) const
    {
        if (d_kind != regularization::none)
            return { link, channel, sending, 1 };
        double snr = 1;
        for (const auto& [row, rows, first, count, limit_w] : link.users)
            snr =
                std::min(snr,
                         channel.middleRows(row, rows).squaredNorm() *
                             (link.is_uplink() ? limit_w : link.power_w) / link.noise_w);
        return { link, channel, sending, zf_ridge * std::max(snr, 1e-16) };
    }

    double soft_value(const complex_matrix& channel,
                      const real_vector& parameters,
                      double sharpness,
                      value_gradient* gradient) const
    {
        const complex_matrix sending = precoders_for(link, parameters);
        const uplink_rates heard = receive(channel, sending);
        real_vector by_rate;
        const double value =
            floored(utility->of(heard.rates, sharpness, gradient ? &by_rate : nullptr));
        if (!gradient)
            return value;
        const scratch_matrix by_arriving = heard.by_arriving(by_rate);
        gradient->by_channel = product(sending.adjoint(), by_arriving).conjugate();
        gradient->by_parameter = gradient_by_parameter(
            link, parameters, product(by_arriving, channel.adjoint()));
        return value;
    }

    real_vector ascended(const complex_matrix& channel, real_vector parameters) const
    {
        descent_limits limits;
        limits.evaluations = ascent_evaluations;
        const auto value_of = [&](const real_vector& x, real_vector& by_x) {
            value_gradient gradient;
            const double value = soft_value(channel, x, utility::fine, &gradient);
            by_x = gradient.by_parameter;
            return value;
        };
        return ascend_utility(
            *utility, value_of, std::move(parameters), link.streams(), limits);
    }

    //! 1 for each aligned stream, or 0 if it carries next to nothing.
    real_vector useful_streams(const uplink_rates& heard,
                               const complex_matrix& sending) const
    {
        real_vector useful(link.streams());
        for (const auto& [row, rows, first, count, limit_w] : link.users) {
            const bool served =
                d_fair ||
                sending.middleRows(first, count).squaredNorm() * link.noise_w >
                    min_power_share * (link.is_uplink() ? limit_w : link.power_w);
            const double least =
                served ? min_stream_share * std::min(heard.sinr[first], 1.0) : HUGE_VAL;
            useful.segment(first, count) =
                (heard.sinr.segment(first, count).array() > least).cast<double>();
        }
        return useful;
    }

    void keep_useful_streams(const complex_matrix& channel, complex_matrix& sending) const
    {
        const uplink_rates heard = receive(channel, sending);
        sending = useful_streams(heard, sending).asDiagonal() *
                  product(heard.alignment, sending);
        use_all_power(link, sending);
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
            use_all_power(link, sending);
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
        if (link.is_uplink()) {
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
        if (!link.is_uplink())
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
    bool d_fair; //!< Whether it serves the worst user.
};

} // namespace

beamformer_pointer mimo_link(const radio_link& link,
                             regularization kind,
                             const std::optional<std::vector<double>>& sum_weights)
{
    return std::make_unique<mimo_beamformer>(link, kind, sum_weights);
}

} // namespace gr::movant
