// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "blocks/common/scenario_change.h"
#include "core/base/check.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/feed.h"

namespace gr::movant {

//! A channel and the phases for it. The mapper and the beamformer both work them out
//! here, so that powers and phases agree even if a message gives neither.
struct analog_beam {
    analog_beam(complex_matrix known, int phase_bits)
        : channel(std::move(known)), phases_rad(best_analog_phases(channel, phase_bits))
    {
    }

    analog_beam(const scene& held, int phase_bits)
        : analog_beam(held.channel(), phase_bits)
    {
    }

    //! With the phases of a `positions` message, if it has any.
    analog_beam(const scene& held, int phase_bits, const message& change)
        : channel(held.channel())
    {
        phases_rad = change.phases_rad(channel.cols());
        if (phases_rad.size() == 0)
            phases_rad = best_analog_phases(channel, phase_bits);
    }

    complex_matrix channel;
    real_vector phases_rad;
};

inline void check_phase_bits(int phase_bits)
{
    require_within("phase_bits", phase_bits, 0, limits::phase_bits);
}

} // namespace gr::movant
