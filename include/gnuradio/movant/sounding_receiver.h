// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario_holder.h>

namespace gr::movant {

/*!
 * \brief The K users' receivers for the sounding framer's frames.
 *
 * Each input is on its own: it has its own delay, and a carrier frequency offset (CFO) of
 * up to 2% of the sample rate. Its output is each frame's payload, with the CFO removed,
 * and divided by the gain of the precoded pilots.
 *
 * On every output, payload n is the same frame, and is tagged with its `frame` number. A
 * frame that a user lost comes out as zeros, with a `lost` tag. While no user is locked,
 * the outputs wait. It obeys no tags. An input's tags stay with that user, on their
 * payload samples or else on the first of the next payload that it receives.
 *
 * For each frame whose preamble all users received intact, it publishes the measured D on
 * `csi`, and each user's SINR on `sinr`. Each row of D has an arbitrary phase, which no
 * precoder needs.
 */
class MOVANT_API sounding_receiver : virtual public gr::block, public scenario_holder
{
public:
    using sptr = std::shared_ptr<sounding_receiver>;

    //! The arguments must be those of the sounding framer.
    static sptr make(const scenario& scenario,
                     architecture kind = architecture::digital,
                     int pilot_samples = 256,
                     int payload_samples = 4096);

    //! Each user's latest SINR, or -200 once it has lost five frames in a row. It is
    //! empty while no user is locked, and when no samples have come for two seconds.
    virtual std::vector<double> sinr_db() const = 0;

    //! Whether each user found the last frame that it looked for, within two seconds.
    virtual std::vector<bool> locked() const = 0;
};

} // namespace gr::movant
