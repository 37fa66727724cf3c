// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/optimize.h>
#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

/*!
 * \brief Digital precoder: the users' streams in, the transmitting antennas out.
 *
 * x = W s, with the W that evaluate() gives. Under zero forcing for users with one
 * antenna each, W = sqrt(P) pinv(D) / |pinv(D)|, so inputs of unit power give outputs
 * whose powers sum to P watts. In the uplink the outputs are the users' antennas, and W
 * has result::user_precoders on its diagonal. D starts as the scenario's. Behind
 * waveguides or phase shifters the outputs are still the antennas, and not the RF chains.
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
     * \param scenario The arrays, the powers and the first users.
     * \param options The architecture, link, objective, regularization, user_weights,
     * phase_bits and threads, as for optimize(). The samples are the same for any number
     * of threads.
     * \param vector_input One port of vectors, instead of one for each stream.
     * \param vector_output One port of vectors, instead of one for each antenna.
     */
    static sptr make(const scenario& scenario,
                     const options& options,
                     bool vector_input = false,
                     bool vector_output = false);

    //! For the downlink. Other precoders than zero forcing accept any channel.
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

    //! \p user_weights are for the sum rate alone.
    virtual bool set_regularization(regularization kind,
                                    const std::vector<double>& user_weights = {}) = 0;
};

} // namespace gr::movant
