// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include <gnuradio/types.h>

namespace gr::movant {

//! What every channel_emulator also is, for a caller that needs no flowgraph.
class emulated_air
{
public:
    virtual ~emulated_air() = default;

    //! As for a message on `positions`.
    virtual void move_antennas(const message& change) = 0;

    //! As for a `codes` tag, so long after the next sample.
    virtual void latch(const std::vector<std::uint16_t>& codes, int after_samples) = 0;

    //! Returns false once a moving path's delay has outgrown the filter.
    virtual bool carry(const gr_vector_const_void_star& in,
                       const gr_vector_void_star& out,
                       int first,
                       int count) = 0;
};

} // namespace gr::movant
