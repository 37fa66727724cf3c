// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/scenario_holder.h>

namespace gr::movant {

/*!
 * \brief The K users' OFDMA receivers: each drops the prefix, and keeps its own sub-band.
 *
 * The first input sample must be the start of a symbol. An output's squared magnitude is
 * the power in that user's sub-band, in watts. It obeys no tags, and passes them on
 * as the OFDM receiver does.
 */
class MOVANT_API ofdma_receiver : virtual public gr::block, public scenario_holder
{
public:
    using sptr = std::shared_ptr<ofdma_receiver>;

    /*!
     * \param scenario Gives the number of users.
     * \param subcarriers In each user's sub-band.
     * \param prefix_samples The cyclic prefix's length.
     * \param vector_input One port of K-vectors, instead of K ports.
     * \param vector_output Likewise.
     */
    static sptr make(const scenario& scenario,
                     int subcarriers = 16,
                     int prefix_samples = 16,
                     bool vector_input = false,
                     bool vector_output = false);
};

} // namespace gr::movant
