// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

/*!
 * \brief Zero-forcing precoder: K user streams in, MN antenna streams out.
 *
 * x = W s with W = sqrt(P) pinv(D) / |pinv(D)|, so inputs of unit power give outputs
 * whose powers sum to P watts. D starts as the scenario's.
 *
 * A message on `positions` gives a new layout, and perhaps new users; the first sample
 * with the new weights carries it as a `positions` tag. A message on `csi` gives a
 * measured D. W is published on `weights` at the start and at each change.
 */
class MOVANT_API zf_precoder : virtual public gr::sync_block, public layout_holder
{
public:
    using sptr = std::shared_ptr<zf_precoder>;

    /*!
     * \param scenario The array, the power and the first users.
     * \param vector_input One port of K-vectors, instead of K ports.
     * \param vector_output One port of MN-vectors, instead of MN ports.
     * \param kind Other precoders than plain zero forcing; they accept any channel.
     * \param threads The most threads that share a large matrix, or 0 for one on each
     * core. The samples are the same for any number.
     */
    static sptr make(const scenario& scenario,
                     bool vector_input = false,
                     bool vector_output = false,
                     regularization kind = regularization::none,
                     int threads = 1);

    //! With regularization::sum_rate, for the sum of each user's rate times its weight.
    static sptr make_weighted(const scenario& scenario,
                              const std::vector<double>& user_weights,
                              bool vector_input = false,
                              bool vector_output = false,
                              int threads = 1);

    //! \p user_weights are for regularization::sum_rate alone.
    virtual bool set_regularization(regularization kind,
                                    const std::vector<double>& user_weights = {}) = 0;
};

} // namespace gr::movant
