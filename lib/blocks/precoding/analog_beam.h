// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "core/base/check.h"
#include "core/beamforming/analog.h"
#include "core/channel/channel_model.h"

namespace gr::movant {

//! The beam that a `positions` message asks for. The mapper and the beamformer both work
//! it out here, so that powers and phases agree even if the message gives neither.
struct analog_beam {
    analog_beam(const scenario& scenario, int phase_bits)
        : users(scenario.users),
          channel(channel_at(scenario, users, scenario.array.positions_m)),
          phases_rad(best_phases(channel, phase_bits))
    {
    }

    analog_beam(const scenario& scenario, int phase_bits, const message& change)
        : users(change.users(scenario.users.size()).value_or(scenario.users)),
          channel(
              channel_at(scenario, users, change.positions_m(scenario.array.subarrays)))
    {
        const auto given_rad = change.numbers("phases_rad", channel.cols());
        phases_rad = given_rad ? *given_rad : best_phases(channel, phase_bits);
        require_within("phases_rad", phases_rad.cwiseAbs().maxCoeff(), 0, 1e9);
    }

    drop users;
    complex_matrix channel;
    real_vector phases_rad;
};

} // namespace gr::movant
