// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include <gnuradio/movant/scenario.h>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>

namespace gr::movant::standin {

using sample = std::complex<float>;

/*!
 * What lies between the stand-in's DACs and ADCs: the transmit chains' phases, the
 * scenario's channel and noise, and the receivers' frequency offsets.
 *
 * Samples flow no faster than the sample rate, and wait for a slow host, so that results
 * do not depend on the machine's load.
 */
class air
{
public:
    //! Samples \p backoff_db below full scale radiate the scenario's transmit power.
    air(const scenario& scenario, double backoff_db, std::uint64_t seed);

    std::size_t antennas() const { return d_scenario.array.antennas(); }
    std::size_t users() const { return d_scenario.users.size(); }

    void move(const layout& positions_m);
    //! As on an X310 with UBX boards, a chain's phase repeats only under timed tuning.
    void tune(std::size_t antenna, bool timed);
    void set_sample_rate(double rate_hz);
    void set_time(double now_s);
    double now_s() const;

    //! Sends \p count samples of each antenna, or silence if \p samples is null, unless
    //! the time-out comes first.
    bool radiate(const sample* const* samples,
                 std::size_t count,
                 std::optional<double> at_s,
                 double timeout_s);

    //! A user hears what is sent from \p from_s on; nothing if that is absent.
    void listen(std::size_t user, std::optional<double> from_s);

    struct heard {
        std::size_t count = 0;
        double at_s = 0;
    };
    //! Takes up to \p most samples of each user in a range.
    heard hear(std::size_t first_user,
               const std::vector<sample*>& samples,
               std::size_t most,
               double timeout_s);

private:
    struct listener {
        double cycles_per_sample = 0;
        std::optional<double> from_s;
        std::deque<sample> queue;
    };

    double clock_s() const;
    bool has_room() const;
    void deliver(const sample* const* samples, std::size_t count);

    const scenario d_scenario;
    const std::uint64_t d_seed;
    random_source d_random;
    double d_watts_amplitude = 0; //!< Of a full-scale DAC.
    double d_receiver_gain = 0;

    mutable std::mutex d_mutex;
    std::condition_variable d_changed;
    complex_matrix d_channel;
    complex_vector d_timed_phases, d_phases;
    std::vector<listener> d_listeners;
    double d_rate_hz = 1e6, d_time_offset_s = 0, d_next_s = 0;
    std::uint64_t d_sent = 0;
};

//! Lets UHD open \p room as "type=standin,serial=SERIAL", for as long as it exists.
void offer_to_uhd(const std::shared_ptr<air>& room, const std::string& serial);

} // namespace gr::movant::standin
