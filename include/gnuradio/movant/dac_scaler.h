// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

/*!
 * \brief Scales antenna streams from watts to a DAC's range, all by one factor.
 *
 * An antenna with the mean share of the transmit power comes out \p backoff_db below an
 * RMS of 1. Where an I or Q would still pass 1, that sample is scaled down on every
 * antenna alike, which keeps the beam's shape, and counts as one clip.
 *
 * A later scenario leaves the factor as it is, so that more power in is more power out.
 *
 * A `full_scale_w` tag on the outputs gives the watts that a magnitude of 1 stands for.
 * Inputs that carry one are not scaled twice.
 */
class MOVANT_API dac_scaler : virtual public gr::sync_block, public scenario_holder
{
public:
    using sptr = std::shared_ptr<dac_scaler>;

    static sptr make(const scenario& scenario,
                     double backoff_db = 15,
                     bool vector_input = false,
                     bool vector_output = false,
                     architecture kind = architecture::digital);

    virtual std::uint64_t clips() const = 0;

    virtual bool set_backoff_db(double backoff_db) = 0;
};

} // namespace gr::movant
