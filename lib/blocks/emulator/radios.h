// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/thread_team.h"
#include "core/impairments/front_end.h"
#include "dsp/channel_rows.h"
#include <gnuradio/movant/emulator_options.h>

namespace gr::movant {

//! The impairments at either end of the emulator's channel. An end with none costs
//! nothing.
class radios
{
public:
    using sample = front_end::sample;

    //! \p team must outlive them.
    radios(const scenario& scenario,
           const emulator_options& options,
           const thread_team& team);

    //! Throws for options that these radios cannot take on. Delays must be the same.
    void check(const scenario& scenario, const emulator_options& options) const;
    void set(const scenario& scenario, const emulator_options& options);

    int latency_samples() const { return d_latency; }

    //! What the antennas radiate, until the next call. \p length is at most
    //! propagator::longest_run().
    streams<const sample> transmit(streams<const sample> in, std::size_t length);
    void receive(streams<sample> samples, std::size_t length);

private:
    void
    run(std::vector<front_end>& ends, sample* const* samples, std::size_t length) const;

    const thread_team& d_team;
    const bool d_drifts;
    random_source d_random;
    int d_user_latency = 0, d_latency = 0;
    std::vector<front_end> d_chains, d_users;
    std::optional<channel_rows> d_radiated, d_received;
};

} // namespace gr::movant
