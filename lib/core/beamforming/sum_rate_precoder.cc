// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/beamformer.h"
#include "core/beamforming/precoding.h"
#include "core/beamforming/sum_rate.h"
#include "core/beamforming/uplink_rates.h"

namespace gr::movant {
namespace {

//! Its parameters are the amplitudes of the dual uplink.
class sum_rate_beamformer : public beamformer
{
public:
    sum_rate_beamformer(const radio_link& given, std::vector<double> user_weights)
        : beamformer(given, sum_rate_utility(given, user_weights)),
          d_weights(std::move(user_weights))
    {
    }

    beams design(const complex_matrix& channel) const override
    {
        const sum_rate_uplink uplink = uplink_of(channel);
        return link.precoded(
            with_power(uplink.precoder(uplink.best_amplitudes()), link.power_w),
            regularization::sum_rate);
    }

    double value(const complex_matrix& channel) const override
    {
        const sum_rate_uplink uplink = uplink_of(channel);
        return uplink.rate(uplink.best_amplitudes());
    }

    //! Without amplitudes it takes the first local optimum, which is far quicker.
    double smooth_value(const complex_matrix& channel,
                        const real_vector& amplitudes,
                        value_gradient* gradient) const override
    {
        const sum_rate_uplink uplink = uplink_of(channel);
        return uplink.rate(amplitudes.size() != 0 ? amplitudes
                                                  : uplink.refined_from_all(),
                           gradient ? &gradient->by_parameter : nullptr,
                           gradient ? &gradient->by_channel : nullptr);
    }

    bool offers_trace() const override { return true; }

    //! The sum of weight x E[k, k] is tr((W^-1 + W^-1/2 A A^H W^-1/2)^-1).
    trace_form trace(const complex_matrix& channel,
                     const real_vector& amplitudes) const override
    {
        const real_vector weights = uplink_of(channel).error_weights(amplitudes);
        const real_vector ridges =
            weights.cwiseMax(1e-9 * weights.maxCoeff()).cwiseInverse();
        return { (link.snr() * ridges).cwiseSqrt().cwiseProduct(amplitudes.normalized()),
                 ridges };
    }

    real_vector rank(const complex_matrix& channel,
                     const real_vector& amplitudes,
                     const jumps& tried) const override
    {
        return utility->scores(
            rates_after_jumps(link,
                              channel,
                              { std::sqrt(link.snr()) * amplitudes.normalized(),
                                real_vector::Ones(amplitudes.size()) },
                              tried));
    }

    double parameter_step() const override { return 1 / std::sqrt(link.users.size()); }

    real_vector best_parameters(const complex_matrix& channel) const override
    {
        return uplink_of(channel).best_amplitudes();
    }

    //! Any powers for all users, or equal ones for nearly the same users as before. An
    //! ascent never adds a user.
    real_vector restart_parameters(const real_vector& amplitudes,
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
        return { channel, link.snr(), d_weights };
    }

    std::vector<double> d_weights;
};

} // namespace

beamformer_pointer sum_rate_precoder(const radio_link& link,
                                     const std::vector<double>& user_weights)
{
    return std::make_unique<sum_rate_beamformer>(link, user_weights);
}

} // namespace gr::movant
