// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's objectives: Section III-C for digital, and IV-C for analog beamforming.
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/precoding.h"
#include "core/beamforming/zero_forcing.h"
#include "core/optimizer/objectives/objective.h"

namespace gr::movant {
namespace {

//! A singular drop still has a logarithm and an inverse.
double floored(double gain) { return std::max(gain, 1e-100); }

//! Values are gains, which P / noise turns into an SINR.
class gain_objective : public objective_function
{
public:
    explicit gain_objective(double snr) : d_snr(snr) {}

    double scale() const override { return d_snr; }
    double reported(double sinr) const override { return to_db(std::max(sinr, 1e-30)); }
    double as_log_sinr(double sinr) const override { return std::log(sinr); }
    double value_by_log_sinr(double sinr) const override { return sinr; }

private:
    double d_snr;
};

class worst_sinr : public gain_objective
{
public:
    worst_sinr(regularization kind, double snr, int users, bool many_drops)
        : gain_objective(snr),
          d_kind(kind),
          d_ridge(ridge_for(kind, users, snr)),
          d_exact_max_min(kind == regularization::max_min && !many_drops)
    {
    }

    double value(const placed_channel& at) const override
    {
        return floored(precoder_gain(at.channel, d_kind, scale()));
    }

    //! MMSE's worst SINR has kinks, so its surrogate is the inverse of the summed squared
    //! error.
    double smooth_value(const placed_channel& at,
                        objective_gradient* partials) const override
    {
        complex_matrix* channel_gradient =
            partials ? &partials->channel_gradient : nullptr;
        if (is_zero_forcing(d_kind))
            return floored(zf_gain(at.channel, channel_gradient));
        return floored(d_exact_max_min
                           ? max_min_gain(at.channel, scale(), channel_gradient)
                           : ridge_gain(at.channel, d_ridge, channel_gradient));
    }

    structure kind() const override { return structure::trace; }
    trace_form as_trace(const placed_channel& at) const override
    {
        return { {}, real_vector::Constant(at.channel.rows(), d_ridge) };
    }

private:
    regularization d_kind;
    double d_ridge;
    bool d_exact_max_min;
};

class analog_snr : public gain_objective
{
public:
    analog_snr(double snr, int phase_bits) : gain_objective(snr), d_bits(phase_bits) {}

    double value(const placed_channel& at) const override
    {
        return smooth_value(at, nullptr);
    }

    double smooth_value(const placed_channel& at,
                        objective_gradient* partials) const override
    {
        return floored(analog_gain(at.channel,
                                   at.beam_parameters ? *at.beam_parameters
                                                      : best_beam_parameters(at.channel),
                                   partials ? &partials->by_beam_parameter : nullptr,
                                   partials ? &partials->channel_gradient : nullptr));
    }

    structure kind() const override { return structure::analog_beam; }
    bool has_beam_parameters() const override { return true; }
    double beam_parameter_step() const override { return d_bits == 0 ? 1 : 0; }

    real_vector best_beam_parameters(const complex_matrix& channel) const override
    {
        return best_phases(channel, d_bits);
    }
    real_vector refined_beam_parameters(const complex_matrix& channel,
                                        const real_vector& phases_rad) const override
    {
        return refined_phases(channel, phases_rad, d_bits);
    }

private:
    int d_bits;
};

} // namespace

objective_pointer
worst_sinr_objective(regularization kind, double snr, int users, bool many_drops)
{
    return std::make_unique<worst_sinr>(kind, snr, users, many_drops);
}

objective_pointer analog_objective(double snr, int phase_bits)
{
    return std::make_unique<analog_snr>(snr, phase_bits);
}

} // namespace gr::movant
