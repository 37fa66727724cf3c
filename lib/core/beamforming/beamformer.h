// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "core/beamforming/jumps.h"
#include "core/beamforming/utility.h"

#include <functional>

namespace gr::movant {

//! A value's partial derivatives. Those that are zero are left untouched.
struct value_gradient {
    scratch_matrix by_channel; //!< S with d(value) = Re sum(S .* dD).
    real_vector by_parameter{};
    layout by_position{}; //!< Of the base station's subarrays, with D held still.
};

//! D and the base station's positions, for one of several layouts that are compared.
struct trial_layout {
    const complex_matrix& channel;
    const layout& positions_m;
};
//! It is asked for each index in turn. What it gives need last only until the next.
using trial_source = std::function<trial_layout(Eigen::Index)>;

//! A singular drop still has a logarithm and an inverse.
inline double floored(double gain) { return std::max(gain, 1e-100); }

/*!
 * From the channel of the RF chains to their weights, to the value of its utility, and to
 * that value's gradient. A new kind is one file, with its line below and in
 * transceiver.cc.
 *
 * A beamformer may have parameters, such as the users' shares of the power. A search
 * varies them along with the positions, which spares it a solve at each step.
 */
class beamformer
{
public:
    beamformer(radio_link given, utility_pointer goal)
        : link(std::move(given)), utility(std::move(goal))
    {
    }
    virtual ~beamformer() = default;

    //! The same channel always gives the same. \throws singular_channel
    virtual beams design(const complex_matrix& channel) const = 0;

    //! What beams of this kind deliver, through any antennas' channel.
    virtual user_figures through(const complex_matrix& channel, const beams& sent) const
    {
        return link.through(channel, sent);
    }

    //! The utility of design(), in units of its scale().
    virtual double value(const complex_matrix& channel) const = 0;

    //! What gradient ascent follows: value(), or a differentiable surrogate for it. If
    //! it has \p parameters and is given none, it finds good ones.
    virtual double smooth_value(const complex_matrix& channel,
                                const real_vector& parameters,
                                value_gradient* gradient) const = 0;

    //! The step in a parameter that counts about as much as moving an element by half a
    //! wavelength; 0 if there are none.
    virtual double parameter_step() const { return 0; }
    virtual real_vector best_parameters(const complex_matrix& /*channel*/) const
    {
        return {};
    }
    //! Those from which a restarted search may find another optimum.
    virtual real_vector restart_parameters(const real_vector& parameters,
                                           random_source& /*random*/) const
    {
        return parameters;
    }

    //! An offer, by which rank-one updates score all of a subarray's jumps at once.
    //! Without it, the search tries each jump.
    virtual bool offers_trace() const { return false; }
    virtual trace_form trace(const complex_matrix& /*channel*/,
                             const real_vector& /*parameters*/) const
    {
        return {};
    }

    //! Whether rank() serves for a user's antenna, as it may without that offer.
    virtual bool ranks_at_users() const { return offers_trace(); }

    //! With an offer, a score for each jump of one antenna. By default, its trace's.
    virtual real_vector rank(const complex_matrix& channel,
                             const real_vector& parameters,
                             const jumps& tried) const
    {
        const inverse_after_jumps inverse(trace(channel, parameters), channel, tried);
        return -inverse.scales.cwiseProduct(
            column_dots(inverse.vectors, inverse.vectors));
    }

    //! Whether it matters which of the base station's antennas stands where.
    virtual bool tells_antennas_apart() const { return false; }

    const radio_link link;
    const utility_pointer utility;
};

using beamformer_pointer = std::unique_ptr<const beamformer>;

//! ZF, MMSE or max-min for the worst user. regularization::automatic is ZF where that is
//! possible, and else MMSE. Over \p many_drops, max-min is too slow for gradient ascent,
//! and gets a surrogate.
beamformer_pointer
linear_precoder(const radio_link& link, regularization kind, bool many_drops);

beamformer_pointer sum_rate_precoder(const radio_link& link,
                                     const std::vector<double>& user_weights);

//! For the uplink, and for users with several antennas. It serves the sum rate if there
//! are \p sum_weights, even an empty list, and else the worst user.
beamformer_pointer mimo_link(const radio_link& link,
                             regularization kind,
                             const std::optional<std::vector<double>>& sum_weights);

//! One chain, on which each user has a sub-band, and the power that gives all one SNR.
beamformer_pointer shared_beam(const radio_link& link);

//! For a channel with the single-antenna users' rows on one subcarrier after another: the
//! harmonic mean of \p each, which is what all get if they share the power. Its design()
//! is the middle subcarrier's.
beamformer_pointer across_subcarriers(beamformer_pointer each);

//! None: antenna k sends user k's stream. \throws bad_value for a link without that.
beamformer_pointer unprecoded(const radio_link& link, utility_pointer goal);

} // namespace gr::movant
