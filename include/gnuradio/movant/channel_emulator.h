// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scenario.h>
#include <gnuradio/sync_block.h>

namespace gr::movant {

struct emulator_options {
    bool noise = true;
    std::uint64_t seed = 0; //!< The same seed gives the same noise.

    //! Take the users of each `positions` tag as the truth. If false, a transmitter that
    //! believes in other users loses by it. Users that move are never replaced by a tag.
    bool follow_users = true;

    int subbands =
        1; //!< The scenario's noise power is added in each of this many sub-bands.
    double gain_db = 0;         //!< The receivers' gain, on signal and noise alike.
    bool vector_input = false;  //!< One port of MN-vectors, instead of MN ports.
    bool vector_output = false; //!< One port of K-vectors, instead of K ports.

    double sample_rate_hz = 0; //!< Needed by all below, and by users that move.
    bool wideband = false;     //!< Give every path its true delay to every antenna.
    double max_delay_s =
        0; //!< Wideband: the longest delay to make room for; 0 for twice the scenario's.
    double antenna_speed_m_per_s = 0; //!< 0 for antennas that jump.
    double users_period_s =
        0.1; //!< Of the stream's time, between reports of moving users.
};

/*!
 * \brief The near-field downlink: MN antenna streams in, K user streams out.
 *
 * y = D x + noise. A sample's squared magnitude is power in watts.
 *
 * The antennas move on the very sample that carries a `positions` tag. Without a precoder
 * upstream, send the message to port `positions`. Input `users` replaces the users, and
 * output `users` reports where moving ones are.
 */
class MOVANT_API channel_emulator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_emulator>;

    static sptr make(const scenario& scenario, const emulator_options& options = {});

    virtual void set_noise(bool noise) = 0;

    //! By how much samples and tags come out late, besides the paths' delays; 0 unless
    //! wideband.
    virtual int latency_samples() const = 0;
};

//! What a wideband emulator's latency_samples() will be, for blocks that are made before
//! it.
MOVANT_API int wideband_latency_samples(const scenario& scenario,
                                        double sample_rate_hz,
                                        double max_delay_s = 0);

} // namespace gr::movant
