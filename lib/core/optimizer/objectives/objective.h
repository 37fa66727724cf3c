// SPDX-License-Identifier: GPL-3.0-or-later
// The seam between what is maximised and how. Solvers know objectives by this alone.
#pragma once

#include "core/base/random.h"
#include "core/beamforming/precoding.h"
#include "core/channel/channel_model.h"
#include <gnuradio/movant/optimize.h>

#include <memory>

namespace gr::movant {

//! For finite differences: D after a step in one subarray's x, y, pan, tilt or roll,
//! which are the coordinates 0 to 4.
struct channel_perturbation {
    int coordinates; //!< 2 if nothing turns.
    std::function<complex_matrix(int subarray, int coordinate, double step)> after;
};

//! One drop's channel at one layout.
struct placed_channel {
    const complex_matrix& channel;
    const layout& positions_m;

    //! What the transmitter chooses besides positions: an analog beam's phases, or the
    //! users' shares of the power. If null, the objective finds them itself.
    const real_vector* beam_parameters = nullptr;

    //! Given wherever a gradient is asked for.
    const channel_perturbation* perturbation = nullptr;
};

//! The value's partial derivatives. An objective leaves those that are zero untouched.
struct objective_gradient {
    scratch_matrix channel_gradient; //!< S with d(value) = Re sum(S .* dD).
    layout by_position{};
    real_vector by_beam_parameter{};
    orientations by_orientation{};
};

//! Lowering tr((R D D^H R + diag(ridges))^-1), with R = diag(row_scales), raises the
//! objective or something close to it. No row_scales means R = I.
struct trace_form {
    real_vector row_scales;
    real_vector ridges;

    //! R D.
    scratch_matrix scaled(scratch_matrix channel) const
    {
        for (Eigen::Index k = 0; k < row_scales.size(); ++k)
            channel.row(k) *= row_scales[k];
        return channel;
    }
};

//! From one drop's channel to a value and its gradient. `problem` combines the drops.
class objective_function
{
public:
    //! What coordinate exchange can make use of to rank candidate points.
    enum class structure {
        trace,       //!< See as_trace().
        analog_beam, //!< Its parameters are phases; all subarrays add to one field.
        black_box    //!< Only value() can be used.
    };

    virtual ~objective_function() = default;

    //! The objective itself, in units of scale().
    virtual double value(const placed_channel& at) const = 0;

    //! What gradient ascent follows: value(), or a differentiable surrogate for it.
    virtual double smooth_value(const placed_channel& at,
                                objective_gradient* partials) const = 0;

    virtual double scale() const { return 1; }

    //! A scaled value as results give it.
    virtual double reported(double value) const { return value; }

    //! A scaled value on the scale of log(SINR), to which solvers' steps are tuned.
    virtual double as_log_sinr(double value) const { return value; }
    //! d(value) / d(as_log_sinr()).
    virtual double value_by_log_sinr(double /*value*/) const { return 1; }

    virtual structure kind() const = 0;
    virtual trace_form as_trace(const placed_channel& /*at*/) const { return {}; }

    virtual bool has_beam_parameters() const { return false; }
    //! The step in a beam parameter that counts about as much as moving an element by
    //! half a wavelength, or 0 if they are discrete.
    virtual double beam_parameter_step() const { return 0; }
    virtual real_vector best_beam_parameters(const complex_matrix& /*channel*/) const
    {
        return {};
    }
    //! For a channel that is close to the one that \p beam_parameters suited.
    virtual real_vector
    refined_beam_parameters(const complex_matrix& channel,
                            const real_vector& /*beam_parameters*/) const
    {
        return best_beam_parameters(channel);
    }
    //! Those from which a restarted search may find another optimum.
    virtual real_vector restart_beam_parameters(const real_vector& beam_parameters,
                                                random_source& /*random*/) const
    {
        return beam_parameters;
    }
};

using objective_pointer = std::unique_ptr<const objective_function>;

//! The worst user's SINR under a digital precoder, for a ratio \p snr of P to noise.
//! Over \p many_drops, max-min is too slow for gradient ascent, and gets a surrogate.
objective_pointer
worst_sinr_objective(regularization kind, double snr, int users, bool many_drops);

//! The SNR that all users get from one analog beam.
objective_pointer analog_objective(double snr, int phase_bits);

objective_pointer
sum_rate_objective(double snr, std::vector<double> user_weights, int users);

//! The user's own function. \p functions must outlive it.
objective_pointer custom_objective(const own_objective& functions, double wavelength_m);

//! The one that the options ask for. They must outlive it.
objective_pointer objective_for(const scenario& scenario,
                                const options& options,
                                int users,
                                bool many_drops);

//! Whether the options ask for the paper's objective.
inline bool is_for_worst_sinr(const options& options)
{
    return options.objective == objective::min_sinr && !options.own_objective.value;
}

inline bool is_plain_zero_forcing(const options& options)
{
    return is_for_worst_sinr(options) && options.architecture == architecture::digital &&
           is_zero_forcing(options.regularization);
}

} // namespace gr::movant
