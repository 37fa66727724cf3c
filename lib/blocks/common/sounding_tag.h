// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

namespace gr::movant {

//! How the framer steps the precoder or beamformer through the sign patterns.
struct sounding_tag {
    int step;          //!< -1 returns to the ordinary weights.
    int frame_samples; //!< On a frame's first sample; otherwise 0.

    static const pmt::pmt_t& key()
    {
        static const pmt::pmt_t name = pmt::intern("sounding");
        return name;
    }

    pmt::pmt_t encoded() const
    {
        return pmt::cons(pmt::from_long(step), pmt::from_long(frame_samples));
    }

    static sounding_tag decoded(const pmt::pmt_t& value)
    {
        return { static_cast<int>(pmt::to_long(pmt::car(value))),
                 static_cast<int>(pmt::to_long(pmt::cdr(value))) };
    }
};

} // namespace gr::movant
