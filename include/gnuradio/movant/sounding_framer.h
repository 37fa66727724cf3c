// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario_holder.h>

namespace gr::movant {

/*!
 * \brief Puts a preamble in front of every stretch of payload, so that the channel can be
 * measured.
 *
 * It goes just before the precoder (K streams) or the beamformer (one). Its `sounding`
 * tags make that block step through a set of sign patterns, one for each training symbol,
 * from which the sounding receiver separates the antennas. Precoded pilots follow, and
 * then the payload.
 */
class MOVANT_API sounding_framer : virtual public gr::block, public scenario_holder
{
public:
    using sptr = std::shared_ptr<sounding_framer>;

    /*!
     * \param scenario The numbers of users and antennas, and the power.
     * \param kind Which block follows.
     * \param pilot_samples The length of one training symbol: a power of two from 64.
     * \param payload_samples Input samples in each frame.
     */
    static sptr make(const scenario& scenario,
                     architecture kind = architecture::digital,
                     int pilot_samples = 256,
                     int payload_samples = 4096);

    //! The frames begun so far. The receiver reports this number modulo 65,536.
    virtual std::uint64_t frames() const = 0;
};

} // namespace gr::movant
