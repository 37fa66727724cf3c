// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/thread_team.h"
#include "core/beamforming/link.h"
#include "core/impairments/front_end.h"
#include "core/impairments/simulated_shifters.h"
#include "dsp/channel_rows.h"
#include <gnuradio/movant/emulator_options.h>

namespace gr::movant {

//! The antennas of the end that sends, or the RF chains ahead of its phase shifters.
int emulator_inputs(const scenario& scenario, const emulator_options& options);

//! The impairments at either end of the emulator's channel: the delays of the base
//! station's chains, its phase shifters, and each user's delay, sampling clock offset,
//! carrier frequency offset (CFO), phase noise and DC offset. An end with none costs
//! nothing.
class radio_impairments
{
public:
    using sample = front_end::sample;

    //! \p team must outlive them.
    radio_impairments(const scenario& scenario,
                      const emulator_options& options,
                      const thread_team& team);

    //! Throws for options that these radios cannot change to. Delays must stay the same.
    void check(const scenario& scenario, const emulator_options& options) const;
    void set(const scenario& scenario, const emulator_options& options);

    int latency_samples() const { return d_latency; }

    bool has_shifters() const { return d_shifters.has_value(); }
    simulated_shifters& shifters() { return d_shifters.value(); }

    //! What the antennas radiate, until the next call. \p length is at most
    //! propagator::longest_run().
    streams<const sample> transmit(streams<const sample> in, std::size_t length);
    void receive(streams<sample> samples, std::size_t length);

private:
    std::vector<front_end>& senders() { return d_uplink ? d_users : d_chains; }
    std::vector<front_end>& receivers() { return d_uplink ? d_chains : d_users; }
    void make_buffers(const emulator_options& options);
    void run(std::vector<front_end>& front_ends,
             sample* const* samples,
             std::size_t length) const;

    const thread_team& d_team;
    const radio_link d_link;
    const bool d_uplink, d_has_clock_offsets;
    random_source d_random;
    int d_user_latency = 0, d_latency = 0;
    std::vector<front_end> d_chains, d_users; //!< One for each antenna.
    std::optional<channel_rows> d_radiated, d_received, d_shifted;
    std::optional<simulated_shifters> d_shifters;
};

} // namespace gr::movant
