// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

/*!
 * \brief A bank of phase shifters: one stream in, MN antenna streams out.
 *
 * x[n] = exp(j phase[n]) s / sqrt(MN). The weights have unit norm, so the input carries
 * the transmit power.
 *
 * A message on `positions`, or a tag of that name, gives new phases; if it has none, the
 * best for its layout are found. The first new sample carries the tag. A message on `csi`
 * gives a measured D to find them for.
 *
 * With phase bits, it publishes each shifter's state on `codes`, for the user's own
 * driver.
 */
class MOVANT_API analog_beamformer : virtual public gr::sync_block, public layout_holder
{
public:
    using sptr = std::shared_ptr<analog_beamformer>;

    /*!
     * \param scenario The array and the first users.
     * \param phase_bits The shifters' resolution, up to 16; 0 for ideal ones.
     * \param vector_output One port of MN-vectors, instead of MN ports.
     * \param phase_table Each antenna's measured complex gain in each of its 2^phase_bits
     * states.
     */
    static sptr make(const scenario& scenario,
                     int phase_bits = 0,
                     bool vector_output = false,
                     const complex_matrix& phase_table = {});

    //! Finds the best phases anew. With a phase table the bits cannot change.
    virtual bool set_phase_bits(int phase_bits) = 0;
};

} // namespace gr::movant
