// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

/*!
 * \brief Measures each stream's SINR from the symbols sent and received.
 *
 * Inputs 0 to K - 1 are the sent streams, and K to 2K - 1 the received ones, aligned in
 * time. Over each window it fits received = gain * sent; all that is left is noise and
 * interference. The figures are published on `sinr`, and are held within +-200 dB. It
 * reads no tags, so the zeros of a lost frame count as errors.
 */
class MOVANT_API link_meter : virtual public gr::sync_block, public scenario_holder
{
public:
    using sptr = std::shared_ptr<link_meter>;

    /*!
     * \param scenario Gives the number of streams K, by default one for each user's
     * antenna. \param window Samples in each measurement. \param vector_input Two ports
     * of K-vectors, sent and received, instead of 2K ports.
     */
    static sptr
    make(const scenario& scenario, int window = 10000, bool vector_input = false);

    //! The last full window's figures. It is empty before the first, and while a running
    //! flowgraph has brought no samples for two seconds.
    virtual std::vector<double> sinr_db() const = 0;

    //! Begins a new window.
    virtual bool set_window(int window) = 0;
};

} // namespace gr::movant
