// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/packet_format.h>
#include <gnuradio/movant/scenario_holder.h>

#include <map>

namespace gr::movant {

/*!
 * \brief Sends K users' bytes from MN antennas, as packets in multi-user OFDM frames.
 *
 * Every frame sounds the antennas. Each subcarrier is precoded from what the users'
 * receivers send to `reports`. A user can be served while it has bytes and a fresh
 * report; otherwise its bytes wait. With the adaptive modulation the users get power,
 * turns and rates for proportional fairness, and what they lose is sent again. The block
 * goes on sounding after its inputs have ended, and passes none of their tags.
 *
 * Behind phase shifters it has an output for each RF chain. A `codes` tag on the first
 * gives every antenna's state, and silence follows it for the shifters' switching time.
 *
 * A message on `positions` takes effect at the start of a frame, leaves as a tag, and
 * makes all earlier reports stale.
 *
 * A lock() or a new start drops an uncounted number of bytes upstream, so from then on
 * packets have no offset.
 *
 * The back-off holds at the power for which the block was made. A later scenario with
 * more power raises the DAC values by as much.
 */
class MOVANT_API downlink_transmitter : virtual public gr::block, public layout_holder
{
public:
    using sptr = std::shared_ptr<downlink_transmitter>;

    /*!
     * \param backoff_db How far the antennas' mean power lies below a DAC's full scale.
     * \param dac If false, the outputs have the scenario's power in watts. Otherwise a
     *        `full_scale_w` tag gives their scale, which the channel emulator follows.
     */
    static sptr make(const scenario& scenario,
                     double sample_rate_hz = 1e6,
                     const packet_format& format = {},
                     regularization kind = regularization::none,
                     double backoff_db = 15,
                     bool dac = true,
                     const shifter_format& shifters = {});

    //! The samples that had to be scaled down to fit the DAC.
    virtual std::uint64_t clips() const = 0;

    //! A user's `packets_sent`, `bytes_sent`, `bytes_resent` and `bytes_acknowledged`.
    virtual std::map<std::string, std::uint64_t> counts(int user) = 0;

    //! Sounds through the phase shifters at once. Returns the number of the frame whose
    //! reports will have the result.
    virtual unsigned sound() = 0;

    //! Why sounding through the phase shifters keeps failing. Empty if it does not.
    virtual std::string shifter_fault() const = 0;

    virtual bool set_backoff_db(double backoff_db) = 0;
    virtual bool set_regularization(regularization kind) = 0;
};

} // namespace gr::movant
