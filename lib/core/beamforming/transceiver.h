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

//! Whether they ask for nulls, which need an RF chain for each stream.
bool needs_nulls(const options& options);

/*!
 * channel -> feed -> beamformer -> utility, as the options choose them, and the gradient
 * back the same way. The search, evaluate() and the blocks all use this.
 *
 * Its parameters are the feed's phases, and then the beamformer's. Where none are given,
 * it finds them. D and the weights are always those at the antennas.
 */
class MOVANT_API transceiver
{
public:
    //! \p many_drops is as for linear_precoder().
    //! \throws bad_value for a combination that is not supported.
    transceiver(const radio_link& link,
                feed_pointer feed,
                const options& options,
                bool many_drops = false);
    transceiver(const scenario& scenario,
                const drop& users,
                const options& options,
                bool many_drops = false);

    const radio_link& link() const { return d_link; }
    const feed_pointer& feed() const { return d_feed; } //!< Null if there is none.
    const movant::beamformer& beamformer() const { return *d_beamformer; }
    chain_count chains() const { return d_feed ? d_feed->chains : d_link.antennas; }
    const movant::utility& utility() const { return *d_utility; }

    //! Whether the utility is the user's own function. It then takes D and the positions
    //! in place of the rates, and stays on the calling thread.
    bool calls_user() const { return static_cast<bool>(d_own.value); }

    bool tells_subarrays_apart() const
    {
        return calls_user() || d_beamformer->tells_antennas_apart();
    }

    beams design(const complex_matrix& channel,
                 const layout& positions_m,
                 const real_vector& phases_rad = {}) const;
    //! Downlink beams for given weights of the chains.
    beams precoded(complex_matrix chain_weights, const layout& positions_m) const;
    user_figures through(const complex_matrix& channel, const beams& sent) const;

    double value(const complex_matrix& channel,
                 const layout& positions_m,
                 const real_vector& parameters = {}) const;

    //! It leaves \p gradient as it is for a user's function that has none.
    double smooth_value(const complex_matrix& channel,
                        const layout& positions_m,
                        const real_vector& parameters,
                        value_gradient* gradient) const;

    real_vector smooth_values(Eigen::Index count,
                              const trial_source& trial,
                              const real_vector& parameters = {}) const;

    //! Whether a search goes through the feed. A user's function is given D instead.
    bool is_fed() const { return d_feed && !calls_user(); }
    //! Whether the parameters begin with phases, which move with their antennas.
    bool has_phases() const { return is_fed() && d_feed->phase_bits(); }
    //! Whether those make the paper's one analog beam.
    bool is_analog() const { return has_phases() && d_sub_bands; }

    bool has_parameters() const { return has_phases() || parameter_step() > 0; }
    double parameter_step() const; //!< 0 too if all are discrete.
    real_vector best_parameters(const complex_matrix& channel,
                                const layout& positions_m) const;
    real_vector refined_parameters(const complex_matrix& channel,
                                   const layout& positions_m,
                                   const real_vector& parameters) const;
    real_vector restart_parameters(const real_vector& parameters,
                                   random_source& random) const;

    //! Whether the beamformer's trace() and rank() hold for D itself.
    bool offers_trace() const
    {
        return !calls_user() && !d_feed && d_beamformer->offers_trace();
    }

    bool ranks_at_users() const
    {
        return !calls_user() && !d_feed && d_beamformer->ranks_at_users();
    }

private:
    real_vector phases_in(const complex_matrix& channel,
                          const real_vector& parameters) const;
    real_vector with_best_for(const complex_matrix& channel,
                              const layout& positions_m,
                              const real_vector& phases_rad) const;
    beams at_antennas(beams at_chains, complex_vector gains) const;

    radio_link d_link;
    feed_pointer d_feed;
    beamformer_pointer d_beamformer;
    bool d_sub_bands;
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
