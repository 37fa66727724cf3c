// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/impairments/front_end.h"
#include <gnuradio/movant/emulator_options.h>

namespace gr::movant {

//! The impairments at either end of the emulator's channel. An end with none costs
//! nothing.
class radios
{
public:
    using sample = front_end::sample;

    radios(const scenario& scenario, const emulator_options& options);

    //! Throws for options that these radios cannot take on. Delays must be the same.
    void check(const scenario& scenario, const emulator_options& options) const;
    void set(const scenario& scenario, const emulator_options& options);

    int latency_samples() const { return d_latency; }

    //! What the antennas radiate, until the next call. \p length is at most
    //! propagator::longest_run.
    const sample* const* transmit(const sample* const* in, int length);
    void receive(sample* const* samples, int length);

private:
    const bool d_drifts;
    random_source d_random;
    int d_user_latency = 0, d_latency = 0;
    std::vector<front_end> d_chains, d_users;
    matrix<sample> d_radiated;
    std::vector<const sample*> d_radiated_rows;
};

} // namespace gr::movant
