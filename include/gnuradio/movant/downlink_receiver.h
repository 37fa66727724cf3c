// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/packet_format.h>
#include <gnuradio/movant/scenario_holder.h>

#include <map>

namespace gr::movant {

/*!
 * \brief One user's end of the packet downlink. It needs nothing but its samples.
 *
 * It finds the frames at any delay, and at a carrier frequency offset (CFO) of up to 4%
 * of the sample rate. Each frame's header gives its rate. The bytes leave on `packets`,
 * once and in order, and each frame whose training symbols are intact gives a message on
 * `reports`, for the transmitter. The optional output has the equalised payload symbols
 * of the frames that served this user.
 */
class MOVANT_API downlink_receiver : virtual public gr::block, public scenario_holder
{
public:
    using sptr = std::shared_ptr<downlink_receiver>;

    static sptr make(const scenario& scenario,
                     int user = 0,
                     double sample_rate_hz = 1e6,
                     const shifter_format& shifters = {});

    //! Measured on the last payload; NaN once payloads have stopped.
    virtual double sinr_db() const = 0;

    //! The share that was lost of the last 256 packets; NaN once payloads have stopped.
    virtual double packet_loss() const = 0;

    //! The bits delivered in the last second of samples; NaN once samples have stopped.
    virtual double goodput_bps() const = 0;

    //! `packets_received`, `packets_lost` and `bytes_delivered`, since the block was
    //! made.
    virtual std::map<std::string, std::uint64_t> counts() const = 0;
};

} // namespace gr::movant
