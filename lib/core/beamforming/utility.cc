// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/utility.h"
#include "core/base/units.h"

namespace gr::movant {
namespace {

//! Values are gains, which P / noise turns into an SINR.
class worst_sinr : public utility
{
public:
    explicit worst_sinr(double snr) : d_snr(snr) {}

    double scale() const override { return d_snr; }
    double reported(double sinr) const override { return to_db(std::max(sinr, 1e-30)); }
    double as_log_sinr(double sinr) const override { return std::log(sinr); }
    double value_by_log_sinr(double sinr) const override { return sinr; }

private:
    double d_snr;
};

class weighted_sum_rate : public utility
{
public:
    explicit weighted_sum_rate(double total_weight) : d_rate_per_nat(total_weight / M_LN2)
    {
    }

    //! The log of the one SINR that would give all users together this rate.
    double as_log_sinr(double rate) const override
    {
        const double nats = rate / d_rate_per_nat;
        return nats + std::log(-std::expm1(-nats));
    }
    double value_by_log_sinr(double rate) const override
    {
        return -d_rate_per_nat * std::expm1(-rate / d_rate_per_nat);
    }

private:
    double d_rate_per_nat;
};

} // namespace

utility_pointer worst_user_utility(const radio_link& link)
{
    return std::make_shared<worst_sinr>(link.snr());
}

utility_pointer sum_rate_utility(const radio_link& link,
                                 const std::vector<double>& user_weights)
{
    double total_weight = 0;
    for (int k = 0; k < link.users(); ++k)
        total_weight += user_weights.empty() ? 1 : user_weights[k];
    return std::make_shared<weighted_sum_rate>(total_weight);
}

} // namespace gr::movant
