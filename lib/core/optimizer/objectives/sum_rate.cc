// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/sum_rate.h"
#include "core/optimizer/objectives/objective.h"

#include <numeric>

namespace gr::movant {
namespace {

//! Its beam parameters are the amplitudes of the dual uplink.
class weighted_sum_rate : public objective_function
{
public:
    weighted_sum_rate(double snr, std::vector<double> user_weights, int users)
        : d_snr(snr),
          d_users(users),
          d_weights(std::move(user_weights)),
          d_rate_per_nat(
              (d_weights.empty()
                   ? users
                   : std::accumulate(d_weights.begin(), d_weights.end(), 0.0)) /
              M_LN2)
    {
    }

    //! It ignores a solver's amplitudes, since a precoder has only the channel.
    double value(const placed_channel& at) const override
    {
        const sum_rate_uplink uplink = uplink_of(at.channel);
        return uplink.rate(uplink.best_amplitudes());
    }

    //! Without amplitudes it takes the first local optimum, which is far quicker.
    double smooth_value(const placed_channel& at,
                        objective_gradient* partials) const override
    {
        const sum_rate_uplink uplink = uplink_of(at.channel);
        return uplink.rate(at.beam_parameters ? *at.beam_parameters
                                              : uplink.refined_from_all(),
                           partials ? &partials->by_beam_parameter : nullptr,
                           partials ? &partials->channel_gradient : nullptr);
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

    structure kind() const override { return structure::trace; }

    //! The sum of weight x E[k, k] is tr((W^-1 + W^-1/2 A A^H W^-1/2)^-1).
    trace_form as_trace(const placed_channel& at) const override
    {
        const real_vector weights =
            uplink_of(at.channel).error_weights(*at.beam_parameters);
        const real_vector ridges =
            weights.cwiseMax(1e-9 * weights.maxCoeff()).cwiseInverse();
        return {
            (d_snr * ridges).cwiseSqrt().cwiseProduct(at.beam_parameters->normalized()),
            ridges
        };
    }

    bool has_beam_parameters() const override { return true; }
    double beam_parameter_step() const override { return 1 / std::sqrt(d_users); }

    real_vector best_beam_parameters(const complex_matrix& channel) const override
    {
        return uplink_of(channel).best_amplitudes();
    }

    //! Any powers for all users, or equal ones for nearly the same users as before. An
    //! ascent never adds a user.
    real_vector restart_beam_parameters(const real_vector& amplitudes,
                                        random_source& random) const override
    {
        if (random.uniform() < 0.5)
            return real_vector::NullaryExpr(amplitudes.size(),
                                            [&] { return random.uniform(0.01, 1); })
                .eval()
                .normalized();
        real_vector served = (amplitudes.array() != 0).cast<double>();
        const double served_count = served.sum(),
                     unserved_count = served.size() - served_count;
        for (double& flag : served)
            if (random.uniform() <
                (flag != 0 ? 0.5 / served_count : 1 / (unserved_count + 0.5)))
                flag = 1 - flag;
        return served.isZero(0) ? amplitudes : real_vector(served.normalized());
    }

private:
    sum_rate_uplink uplink_of(const complex_matrix& channel) const
    {
        return { channel, d_snr, d_weights };
    }

    double d_snr;
    int d_users;
    std::vector<double> d_weights;
    double d_rate_per_nat;
};

} // namespace

objective_pointer
sum_rate_objective(double snr, std::vector<double> user_weights, int users)
{
    return std::make_unique<weighted_sum_rate>(snr, std::move(user_weights), users);
}

} // namespace gr::movant
