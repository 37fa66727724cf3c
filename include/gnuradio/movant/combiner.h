// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/optimize.h>
#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

/*!
 * \brief The receiving end of a zf_precoder's link: antennas in, streams out.
 *
 * In the downlink each user combines its own antennas by MMSE. In the uplink the base
 * station combines its MN, with result::weights. Each stream comes out with a gain of 1,
 * or as zeros if it is not sent.
 *
 * It designs the link as the precoder does, and follows that block's `positions` tags.
 * Its message ports are the precoder's too.
 */
class MOVANT_API combiner : virtual public gr::sync_block, public layout_holder
{
public:
    using sptr = std::shared_ptr<combiner>;

    /*!
     * \param scenario The precoder's.
     * \param options The precoder's.
     * \param vector_input One port of vectors, instead of one for each antenna.
     * \param vector_output One port of vectors, instead of one for each stream.
     * \param user Only this user's streams, and in the downlink only its antennas.
     */
    static sptr make(const scenario& scenario,
                     const options& options = {},
                     bool vector_input = false,
                     bool vector_output = false,
                     std::optional<int> user = {});

    //! \p user_weights are for the sum rate alone.
    virtual bool set_regularization(regularization kind,
                                    const std::vector<double>& user_weights = {}) = 0;
};

} // namespace gr::movant
