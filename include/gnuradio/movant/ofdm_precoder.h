// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/ofdm_format.h>
#include <gnuradio/movant/scenario_holder.h>

namespace gr::movant {

/*!
 * \brief An OFDM transmitter with zero forcing on each subcarrier: K symbol streams in,
 * MN antenna streams out.
 *
 * The subcarriers share the transmit power so that every user gets one real gain on all
 * of them; the paths' delays are taken out too, and must be shorter than the prefix. A
 * message on `positions` acts as for the ZF precoder, between two symbols.
 */
class MOVANT_API ofdm_precoder : virtual public gr::block, public layout_holder
{
public:
    using sptr = std::shared_ptr<ofdm_precoder>;

    static sptr make(const scenario& scenario,
                     double sample_rate_hz,
                     const ofdm_format& format = {},
                     bool vector_input = false,
                     bool vector_output = false);
};

} // namespace gr::movant
