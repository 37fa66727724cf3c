// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

#ifndef MOVANT_LEAN_HEADERS // programs may count on getting optimize() from here
#include <gnuradio/movant/optimize.h>
#endif

namespace gr::movant {

/*!
 * \brief The K users' receivers for the sounding framer's frames.
 *
 * Each input is on its own: any delay, and a frequency offset of up to 2% of the sample
 * rate. Its output is the payload of each frame found, with that offset removed, and
 * divided by the gain of the precoded pilots. It obeys no tags, and tags each payload
 * with its `frame` number. An input's tags stay with that user, on their payload samples
 * or else on the next payload's first.
 *
 * For each frame that all users found, it publishes the measured D on `csi`, and each
 * user's SINR on `sinr`. Each row of D has an arbitrary phase, which no precoder needs.
 */
class MOVANT_API sounding_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sounding_receiver>;

    //! The arguments must be those of the sounding framer.
    static sptr make(const scenario& scenario,
                     architecture kind = architecture::digital,
                     int pilot_samples = 256,
                     int payload_samples = 4096);

    //! The last frame's figures; empty before the first.
    virtual std::vector<double> sinr_db() const = 0;

    //! Whether each user found the last frame that it looked for.
    virtual std::vector<bool> locked() const = 0;
};

} // namespace gr::movant
