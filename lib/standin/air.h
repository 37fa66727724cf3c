// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "standin/rx_buffer.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <uhd/types/metadata.hpp>

namespace gr::movant::standin {

constexpr std::size_t packet_samples = 1000;

/*!
 * The simulated USRP's clock and buffers, around its medium. Any thread may call it.
 *
 * By default samples flow only when they are sent, and wait for a slow host, so that
 * results do not depend on the machine's load. In real time they flow by the wall clock.
 * That needs no thread: each call first works out what has happened since the last.
 */
class air
{
public:
    using time = uhd::time_spec_t;
    using event = uhd::async_metadata_t::event_code_t;

    air(const scenario& scenario, const options& given);

    std::size_t chains() const { return d_medium.chains(); }
    std::size_t users() const { return d_medium.users(); }
    std::size_t boards() const { return d_options.board_clocks_ppm.size(); }
    double carrier_hz() const { return d_carrier_hz; }
    bool impaired() const { return d_options.rough; }
    bool real_time() const { return d_options.real_time; }
    double rate_hz() const;

    //! Calls change(medium) under the lock, between two samples.
    template <typename Change>
    void adjust(const Change& change)
    {
        const auto lock = up_to_date();
        // The change may be of the rate.
        d_epoch_s = time_of(d_played);
        d_epoch_sample = d_played;
        change(d_medium);
    }
    //! The DACs and the ADCs keep the scale that the first scenario gave them.
    void set_scene(const scenario& scenario,
                   const layout& positions_m,
                   const std::vector<layout>& user_positions_m);
    void fade(std::size_t user, std::uint64_t count, std::optional<std::uint64_t> first);

    //! Fills the phase shifters' holding registers.
    void write_codes(std::vector<std::uint16_t> codes);
    //! Loads what those then hold. When not in real time, it is what they hold now.
    void latch(std::optional<time> at);

    void set_time(time now);
    //! With phase shifters it waits for a slow host as the samples do, or latches would
    //! seem late.
    time now() const;
    //! Since the air was made.
    double clock_s() const;
    //! Whether it is too late to start a stream at \p start, for a radio that checks.
    bool refuses(time start) const;

    enum class outcome { sent, late, timed_out };
    //! Sends up to packet_samples of each antenna, or silence if \p samples is null.
    //! A late packet waits in the buffer, and is reported when its turn comes.
    outcome send(const sample* const* samples,
                 std::size_t count,
                 std::optional<time> at,
                 double timeout_s);
    //! Takes as long as sending would. False if the time-out comes first.
    bool discard(std::size_t count, double timeout_s);
    void end_burst();
    void report(event code);
    std::optional<event> next_event(double timeout_s);

    //! The users receive from \p from on, or at once, until stop().
    std::shared_ptr<rx_buffer> start_rx(const std::vector<std::size_t>& users,
                                        std::optional<time> from);
    void stop(const std::shared_ptr<rx_buffer>& stream);

    struct rx_result {
        std::size_t count = 0;
        time at;
        bool overflow = false;
    };
    rx_result receive(rx_buffer& stream,
                      const std::vector<sample*>& samples,
                      std::size_t max_count,
                      double timeout_s);

private:
    using lock_type = std::unique_lock<std::mutex>;
    struct packet {
        std::int64_t first = 0;
        matrix<sample> samples;
        bool late = false; //!< It is then dropped at sample `first`.

        std::int64_t end() const { return late ? first : first + samples.cols(); }
    };

    struct pulse {
        double at_s;
        std::vector<std::uint16_t> codes; //!< Empty while they may still change.
    };

    double air_s(time stamp) const { return (stamp - d_zero).get_real_secs(); }
    double time_of(std::int64_t index) const;
    double index_of(double time_s) const;

    lock_type up_to_date();
    template <typename Condition>
    bool wait(lock_type& lock, double timeout_s, const Condition& holds);
    outcome send_when_room(lock_type& lock,
                           const sample* const* samples,
                           std::size_t count,
                           std::optional<time> at,
                           double timeout_s);
    outcome
    queue(const sample* const* samples, std::size_t count, std::optional<time> at);
    void catch_up();
    void play_queued(std::size_t count);
    void play(const sample* const* samples, std::size_t count);
    void skip(std::int64_t count);
    void drop_played();
    void add_event(event code);

    std::atomic<double> d_carrier_hz;
    const options d_options;
    const std::chrono::steady_clock::time_point d_made = std::chrono::steady_clock::now();

    mutable std::mutex d_mutex;
    std::condition_variable d_changed, d_reported;
    medium d_medium;
    time d_zero; //!< What the device's clock showed when the air was made.
    double d_epoch_s = 0;
    std::int64_t d_epoch_sample = 0, d_played = 0, d_queued_until = 0;
    std::deque<packet> d_queue;
    std::size_t d_queued_samples = 0;
    bool d_in_burst = false;
    std::vector<std::uint16_t> d_held_codes;
    std::deque<pulse> d_pulses;
    std::deque<event> d_events;
    std::vector<std::shared_ptr<rx_buffer>> d_rx_buffers;
};

} // namespace gr::movant::standin
