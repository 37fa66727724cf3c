// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/beamforming/feed.h"
#include "core/beamforming/precoding.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! Whether the options ask for the paper's objective.
inline bool is_for_worst_sinr(const options& options)
{
    return options.objective == objective::min_sinr && !options.own_objective.value;
}

//! Whether they ask for nulls, which need an antenna for each stream.
bool needs_nulls(const options& options);

/*!
 * channel -> feed -> beamformer -> utility, as the options choose them, and the gradient
 * back the same way. The search, evaluate() and the blocks all use this.
 *
 * Its parameters are the feed's phases, or else the beamformer's. Where none are given,
 * it finds them.
 */
class MOVANT_API transceiver
{
public:
    //! \p many_drops is as for linear_precoder().
    //! \throws bad_value for a combination that is not supported.
    transceiver(const radio_link& link, const options& options, bool many_drops = false);

    const radio_link& link() const { return d_beamformer->link; }
    const movant::utility& utility() const { return *d_utility; }

    //! Whether the utility is the user's own function. It then takes D and the positions
    //! in place of the rates, and stays on the calling thread.
    bool calls_user() const { return static_cast<bool>(d_own.value); }

    bool tells_subarrays_apart() const
    {
        return calls_user() || d_beamformer->tells_antennas_apart();
    }

    //! With weights at the antennas.
    beams design(const complex_matrix& channel, const real_vector& phases_rad = {}) const;
    user_figures through(const complex_matrix& channel, const beams& sent) const
    {
        return d_beamformer->through(channel, sent);
    }

    double value(const complex_matrix& channel,
                 const layout& positions_m,
                 const real_vector& parameters = {}) const;

    //! It leaves \p gradient as it is for a user's function that has none.
    double smooth_value(const complex_matrix& channel,
                        const layout& positions_m,
                        const real_vector& parameters,
                        value_gradient* gradient) const;

    //! Whether the parameters are phases, which belong to the antennas and move with
    //! them.
    bool has_phases() const { return d_feed && !calls_user(); }
    bool has_parameters() const { return has_phases() || parameter_step() > 0; }
    double parameter_step() const; //!< 0 too for discrete ones.
    real_vector best_parameters(const complex_matrix& channel) const;
    real_vector refined_parameters(const complex_matrix& channel,
                                   const real_vector& parameters) const;
    real_vector restart_parameters(const real_vector& parameters,
                                   random_source& random) const
    {
        return d_beamformer->restart_parameters(parameters, random);
    }

    bool offers_trace() const { return !calls_user() && d_beamformer->offers_trace(); }
    trace_form trace(const complex_matrix& channel, const real_vector& parameters) const
    {
        return d_beamformer->trace(channel, parameters);
    }
    real_vector rank(const complex_matrix& channel,
                     const real_vector& parameters,
                     const jumps& tried) const
    {
        return d_beamformer->rank(channel, parameters, tried);
    }

private:
    complex_matrix feed_matrix(const complex_matrix& channel,
                               const real_vector& phases_rad) const;

    std::unique_ptr<const feed> d_feed;
    beamformer_pointer d_beamformer;
    own_objective d_own;
    utility_pointer d_utility;
};

//! Digital weights for subcarriers that share a power and a noise. Zero forcing
//! gives them all one gain; the other precoders give them all one power.
std::vector<complex_matrix>
subcarrier_weights(const std::vector<complex_matrix>& channels,
                   regularization kind,
                   double power_w,
                   double noise_w);

} // namespace gr::movant
