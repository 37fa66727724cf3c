// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/packet_format.h>
#include <gnuradio/movant/scenario_holder.h>

namespace gr::movant {

/*!
 * \brief One user's end of the packet downlink. It needs nothing but its samples.
 *
 * It finds the frames at any delay, and at a carrier frequency offset (CFO) of up to 4%
 * of the sample rate. Each packet whose CRC holds leaves on `packets`, and each frame
 * whose preamble is intact gives a message on `reports`, for the transmitter. The
 * optional output has the equalised payload symbols of the frames that served this user.
 */
class MOVANT_API downlink_receiver : virtual public gr::block, public scenario_holder
{
public:
    using sptr = std::shared_ptr<downlink_receiver>;

    static sptr make(const scenario& scenario,
                     int user = 0,
                     double sample_rate_hz = 1e6,
                     const packet_format& format = {});

    //! Measured on the last payload; NaN once payloads have stopped.
    virtual double sinr_db() const = 0;

    //! The share that was lost of the last 256 packets; NaN once payloads have stopped.
    virtual double packet_loss() const = 0;
};

} // namespace gr::movant
