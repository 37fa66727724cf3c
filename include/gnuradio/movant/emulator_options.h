// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

struct emulator_options {
    bool noise = true;
    std::uint64_t seed = 0; //!< The same seed gives the same noise.

    //! Take the users of each `positions` tag as the truth. If false, a transmitter with
    //! wrong CSI gets a lower SINR. Users that move are never replaced by a tag.
    bool follow_users = true;

    int subbands =
        1; //!< The scenario's noise power is added in each of this many sub-bands.
    double gain_db = 0;         //!< The receivers' gain, on signal and noise alike.
    bool vector_input = false;  //!< One port of vectors, instead of one for each antenna.
    bool vector_output = false; //!< The same for the outputs.

    double sample_rate_hz = 0; //!< Needed by all below, and by users that move.
    bool wideband = false;     //!< Give every path its true delay to every antenna.
    double max_delay_s =
        0; //!< Wideband: the longest delay to make room for; 0 for twice the scenario's.
    double antenna_speed_m_per_s = 0; //!< 0 for antennas that jump.
    double users_period_s =
        0.1; //!< Of the stream's time, between reports of moving users.

    // The radios' impairments. A list is empty, or has a value for each of the base
    // station's chains or for each user. A user's antennas share one radio.
    std::vector<double> chain_delays_samples{};
    std::vector<double> user_delays_samples{};
    std::vector<double> user_clocks_ppm{}; //!< Each gives a CFO and a sampling offset.
    double linewidth_hz = 0;               //!< Of each user's phase noise, at -3 dB.
    double dc_power_w = 0; //!< Each user's DC offset, before gain_db; downlink only.

    //! The most threads that share a large channel, or 0 for one on each core. The
    //! samples are the same for any number.
    int threads = 1;

    movant::link link = link::downlink;

    //! Under `analog` and `hybrid` the inputs are RF chains, and phase shifters obey
    //! `codes` tags.
    movant::architecture architecture = architecture::digital;
    int phase_bits = 6;
    double switch_time_s = 0;   //!< They are late by half to all of this.
    double phase_error_rad = 0; //!< Of each state. With any, they are uncalibrated too.
};

//! What a wideband emulator's latency_samples() will be, for blocks that are made before
//! it. Impairments add to that.
MOVANT_API int wideband_latency_samples(const scenario& scenario,
                                        double sample_rate_hz,
                                        double max_delay_s = 0);

} // namespace gr::movant
