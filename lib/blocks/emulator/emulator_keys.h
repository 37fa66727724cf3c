// SPDX-License-Identifier: GPL-3.0-or-later
// After a change here, run tools/derive. A new option also needs a field in
// grc/movant_channel_emulator.block.yml.
#pragma once

#include "core/base/key.h"
#include <gnuradio/movant/emulator_options.h>

namespace gr::movant {

constexpr double min_emulator_rate_hz = 1, max_emulator_rate_hz = 1e12;

template <typename Value>
struct emulator_key {
    emulator_key(Value emulator_options::*option, key declaration)
        : member(option), declared(std::move(declaration))
    {
    }

    Value emulator_options::*member;
    key declared;
};

//! Calls \p visit once with every key, since pybind11 needs all argument types together.
template <typename Visit>
void with_emulator_keys(const Visit& visit)
{
    visit(
        emulator_key(
            &emulator_options::link,
            key("link",
                "Whether the inputs are the base station's antennas, or the users'.")
                .one_of({ { "downlink", "Downlink" }, { "uplink", "Uplink" } })),
        emulator_key(&emulator_options::noise,
                     key("noise", "Whether to add the scenario's noise.")),
        emulator_key(
            &emulator_options::seed,
            key("seed", "The same seed gives the same noise.").within(0, HUGE_VAL)),
        emulator_key(&emulator_options::follow_users,
                     key("follow_users",
                         "Take the users of each `positions` tag as the truth, which "
                         "gives the transmitter perfect knowledge of the channel.")),
        emulator_key(&emulator_options::subbands,
                     key("subbands",
                         "The noise power is added in each of this many sub-bands. For "
                         "OFDMA give K.")
                         .within(1, 1 << 20)),
        emulator_key(&emulator_options::gain_db,
                     key("gain_db", "The receivers' gain, on signal and noise alike.")
                         .within(-150, 150)),
        emulator_key(
            &emulator_options::vector_input,
            key("vector_input",
                "One input port of vectors, in place of a port for each stream.")),
        emulator_key(
            &emulator_options::vector_output,
            key("vector_output",
                "One output port of vectors, in place of a port for each stream.")),
        emulator_key(&emulator_options::sample_rate_hz,
                     key("sample_rate_hz",
                         "Needed for motion, a wideband channel, clock errors and phase "
                         "noise.")
                         .within(min_emulator_rate_hz, max_emulator_rate_hz)
                         .or_zero()),
        emulator_key(&emulator_options::wideband,
                     key("wideband", "Give every path its true delay to every antenna.")),
        emulator_key(&emulator_options::max_delay_s,
                     key("max_delay_s",
                         "The longest path delay to make room for, or 0 for twice the "
                         "scenario's.")),
        emulator_key(&emulator_options::antenna_speed_m_per_s,
                     key("antenna_speed_m_per_s",
                         "How fast antennas travel to a new layout, or 0 for a jump.")
                         .within(0, limits::speed_m_per_s)),
        emulator_key(&emulator_options::users_period_s,
                     key("users_period_s",
                         "The stream's time between two reports of moving users.")
                         .within(1e-6, 1e6)),
        emulator_key(
            &emulator_options::chain_delays_samples,
            key("chain_delays_samples", "A delay for each of the base station's chains.")
                .within(0, limits::delay_samples)),
        emulator_key(&emulator_options::user_delays_samples,
                     key("user_delays_samples", "A delay for each of the K users.")
                         .within(0, limits::delay_samples)),
        emulator_key(&emulator_options::user_clocks_ppm,
                     key("user_clocks_ppm",
                         "Each user's clock error, which moves its carrier and its "
                         "sampling.")
                         .within(-limits::clock_ppm, limits::clock_ppm)),
        emulator_key(&emulator_options::linewidth_hz,
                     key("linewidth_hz",
                         "Each user's phase noise, as the width of its line at -3 dB.")
                         .within(0, limits::linewidth_hz)),
        emulator_key(
            &emulator_options::dc_power_w,
            key("dc_power_w", "The power of each user's DC offset, before any gain.")
                .within(0, limits::dc_power_w)),
        emulator_key(
            &emulator_options::architecture,
            key("architecture",
                "Under analog and hybrid the inputs are RF chains, and phase shifters "
                "behind them obey `codes` tags. The analog one has K `subbands`.")
                .one_of({ { "digital", "Digital" },
                          { "analog", "Analog" },
                          { "unprecoded", "Unprecoded" },
                          { "hybrid", "Hybrid" } })),
        emulator_key(&emulator_options::phase_bits,
                     key("phase_bits", "The phase shifters' resolution.")
                         .within(1, limits::phase_bits)),
        emulator_key(
            &emulator_options::switch_time_s,
            key("switch_time_s", "The phase shifters switch late by half to all of this.")
                .within(0, 10)),
        emulator_key(
            &emulator_options::phase_error_rad,
            key("phase_error_rad",
                "The RMS error of each of their states, with as much in relative gain. "
                "Unless it is 0, each shifter also has an unknown offset.")
                .within(0, 1)),
        emulator_key(&emulator_options::threads,
                     key("threads",
                         "The most threads that share large work, or 0 for one on each "
                         "core. The result is the same for any number.")
                         .within(0, limits::threads)));
}

template <>
struct keys_of<emulator_options> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        with_emulator_keys(
            [&](const auto&... keys) { (declare(keys.member, keys.declared), ...); });
    }
};

} // namespace gr::movant
