// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/ofdm_format.h>
#include <gnuradio/movant/scenario_holder.h>

namespace gr::movant {

/*!
 * \brief The K users' OFDM receivers: each drops the prefix, and gives its subcarriers'
 * symbols.
 *
 * It has no equaliser, since the OFDM precoder leaves none to do, and it obeys no tags.
 * A tag comes out on every output, on the first subcarrier of its symbol.
 */
class MOVANT_API ofdm_receiver : virtual public gr::block, public scenario_holder
{
public:
    using sptr = std::shared_ptr<ofdm_receiver>;

    //! \p skip_samples come before the first symbol: the wideband emulator's latency.
    static sptr make(const scenario& scenario,
                     const ofdm_format& format = {},
                     int skip_samples = 0,
                     bool vector_input = false,
                     bool vector_output = false);
};

} // namespace gr::movant
