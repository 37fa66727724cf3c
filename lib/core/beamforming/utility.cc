// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/utility.h"
#include "core/base/units.h"

#include <numeric>

namespace gr::movant {
namespace {

//! The least rate, or close to it for a finite \p sharpness. A little of the geometric
//! mean makes a search serve the others well too, where that costs the worst user
//! nothing.
double soft_minimum(const real_vector& given, double sharpness, real_vector* by_rate)
{
    const Eigen::ArrayXd rates = given.array().max(1e-100),
                         logs = (rates / rates.minCoeff()).log();
    if (std::isinf(sharpness))
        return rates.minCoeff();
    const Eigen::ArrayXd shares = (-sharpness * logs).exp();
    const double of_mean = 0.1 / sharpness,
                 least = rates.minCoeff() *
                         std::exp(of_mean * logs.mean() -
                                  (1 - of_mean) * std::log(shares.sum()) / sharpness);
    if (by_rate)
        *by_rate = least *
                   ((1 - of_mean) * shares / shares.sum() + of_mean / rates.size()) /
                   rates;
    return least;
}

double log_sinr_for(double nats) { return nats + std::log(-std::expm1(-nats)); }

//! Values are gains, which P / noise turns into an SINR.
class worst_sinr : public utility
{
public:
    explicit worst_sinr(double snr) : d_snr(snr) {}

    double
    of(const real_vector& rates, double sharpness, real_vector* by_rate) const override
    {
        const double sinr = std::expm1(M_LN2 * soft_minimum(rates, sharpness, by_rate));
        if (by_rate)
            *by_rate *= M_LN2 * (1 + sinr) / d_snr;
        return sinr / d_snr;
    }

    double scale() const override { return d_snr; }
    double reported(double sinr) const override { return to_db(std::max(sinr, 1e-30)); }
    double as_log_sinr(double sinr) const override { return std::log(sinr); }
    double value_by_log_sinr(double sinr) const override { return sinr; }

private:
    double d_snr;
};

//! Values are in bit/s/Hz.
class rate_utility : public utility
{
public:
    explicit rate_utility(double total_weight) : d_rate_per_nat(total_weight / M_LN2) {}

    //! The log of the one SINR that would give all users together this rate.
    double as_log_sinr(double rate) const override
    {
        return log_sinr_for(rate / d_rate_per_nat);
    }
    double value_by_log_sinr(double rate) const override
    {
        return -d_rate_per_nat * std::expm1(-rate / d_rate_per_nat);
    }

private:
    double d_rate_per_nat;
};

class worst_rate : public rate_utility
{
public:
    worst_rate() : rate_utility(1) {}

    double
    of(const real_vector& rates, double sharpness, real_vector* by_rate) const override
    {
        return soft_minimum(rates, sharpness, by_rate);
    }

    double reported(double rate) const override { return sinr_db_for(rate); }
};

class weighted_sum_rate : public rate_utility
{
public:
    explicit weighted_sum_rate(std::vector<double> weights)
        : rate_utility(std::accumulate(weights.begin(), weights.end(), 0.0)),
          d_weights(std::move(weights))
    {
    }

    double of(const real_vector& rates, double, real_vector* by_rate) const override
    {
        const auto weights = real_vector::Map(d_weights.data(), d_weights.size());
        if (by_rate)
            *by_rate = weights;
        return rates.dot(weights);
    }

    real_vector scores(const real_matrix& rates) const override
    {
        real_vector sums = real_vector::Zero(rates.cols());
        for (Eigen::Index k = 0; k < rates.rows(); ++k)
            sums += d_weights[k] * rates.row(k).transpose();
        return sums;
    }

private:
    std::vector<double> d_weights;
};

} // namespace

real_vector utility::scores(const real_matrix& rates) const
{
    static_assert(coarse == 4);
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(rates.cols());
    for (const auto& row : rates.rowwise())
        sums += row.transpose().array().max(1e-60).square().square().inverse();
    return sums.sqrt().rsqrt();
}

real_vector ascend_utility(const utility& goal,
                           const smooth_function& value_of,
                           real_vector parameters,
                           double count,
                           const descent_limits& limits)
{
    const auto loss = [&](const real_vector& x, real_vector& by_x) {
        const double value = goal.scale() * value_of(x, by_x);
        by_x *= -count * goal.scale() / goal.value_by_log_sinr(value);
        return -count * goal.as_log_sinr(value);
    };
    minimize(loss, parameters, limits);
    return parameters;
}

double sinr_db_for(double rate_bps_per_hz)
{
    return to_db(M_E) * log_sinr_for(M_LN2 * std::max(rate_bps_per_hz, 1e-100));
}

utility_pointer worst_user_utility(const radio_link& link)
{
    if (link.has_several_streams())
        return std::make_shared<worst_rate>();
    return std::make_shared<worst_sinr>(link.snr());
}

utility_pointer sum_rate_utility(const radio_link& link,
                                 const std::vector<double>& user_weights)
{
    return std::make_shared<weighted_sum_rate>(
        user_weights.empty() ? std::vector<double>(link.users.size(), 1) : user_weights);
}

} // namespace gr::movant
