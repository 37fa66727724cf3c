// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/sync_decimator.h>

namespace gr::movant {

/*!
 * \brief Puts K user streams on sub-bands of one OFDM symbol, each with its share of the
 * power.
 *
 * The output is a vector of K * subcarriers bins in the FFT's own order, user 0 first.
 * Follow it with GNU Radio's reverse FFT (no window, no shift) and cyclic prefixer;
 * inputs of unit power then give a signal of the scenario's transmit power.
 *
 * A message on `positions` gives new powers. It leaves as a tag on the first new symbol,
 * so the beamformer's phases switch with them. Its `at_sample` counts input samples, and
 * is rounded up to a whole symbol.
 */
class MOVANT_API ofdma_mapper : virtual public gr::sync_decimator, public layout_holder
{
public:
    using sptr = std::shared_ptr<ofdma_mapper>;

    /*!
     * \param scenario The array, the power and the first users.
     * \param subcarriers In each user's sub-band.
     * \param vector_input One port of K-vectors, instead of K ports.
     * \param phase_bits The beamformer's, so that the powers suit the phases that it
     * finds.
     */
    static sptr make(const scenario& scenario,
                     int subcarriers = 16,
                     bool vector_input = false,
                     int phase_bits = 0);

    virtual bool set_phase_bits(int phase_bits) = 0;
};

} // namespace gr::movant
