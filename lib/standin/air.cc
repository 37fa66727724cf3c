// SPDX-License-Identifier: GPL-3.0-or-later
#include "standin/air.h"
#include <gnuradio/movant/channel.h>

#include <thread>

namespace gr::movant::standin {
namespace {

using seconds = std::chrono::duration<double>;

constexpr std::size_t waiting_buffer_samples = 20000;
constexpr std::size_t real_time_buffer_samples = 131072; // an X310's, for transmitting
constexpr std::size_t max_events = 1000;
constexpr double lead_s = 0.02; // of the host over the air, where no stamp says otherwise
constexpr double poll_s = 0.002;
constexpr double farthest_sample = 0x1p62;

} // namespace

air::air(const scenario& scenario, const options& given)
    : d_carrier_hz(scenario.carrier_hz),
      d_options(given),
      d_medium(completed(scenario), given),
      d_held_codes(scenario.array.antennas())
{
}

void air::set_scene(const scenario& scenario,
                    const layout& positions_m,
                    const std::vector<layout>& user_positions_m)
{
    const complex_matrix channel =
        downlink_matrix(scenario, positions_m, 0, user_positions_m);
    d_carrier_hz = scenario.carrier_hz;
    adjust([&](medium& link_medium) {
        link_medium.set_channel(channel);
        link_medium.set_noise_w(scenario.noise_w());
    });
}

void air::fade(std::size_t user, std::uint64_t count, std::optional<std::uint64_t> first)
{
    adjust([&](medium& link_medium) { link_medium.fade(user, first, count); });
}

void air::write_codes(std::vector<std::uint16_t> codes)
{
    const auto lock = up_to_date();
    if (!d_medium.shifters)
        throw std::invalid_argument("this stand-in's architecture has no phase shifters");
    d_medium.shifters->check(codes);
    for (pulse& each : d_pulses)
        if (each.codes.empty() && each.at_s <= clock_s())
            each.codes = d_held_codes;
    d_held_codes = std::move(codes);
}

void air::latch(std::optional<time> at)
{
    const auto lock = up_to_date();
    if (d_medium.shifters && d_options.real_time)
        d_pulses.push_back({ at ? std::max(air_s(*at), clock_s()) : clock_s(), {} });
    else if (d_medium.shifters)
        d_pulses.push_back({ at ? air_s(*at) : -HUGE_VAL, d_held_codes });
}

void air::set_time(time now)
{
    const std::lock_guard lock(d_mutex);
    d_zero = now - time(clock_s());
}

air::time air::now() const
{
    const std::lock_guard lock(d_mutex);
    const bool waits = d_medium.shifters && !d_options.real_time && d_in_burst;
    return d_zero + time(waits ? std::min(clock_s(), time_of(d_played)) : clock_s());
}

double air::rate_hz() const
{
    const std::lock_guard lock(d_mutex);
    return d_medium.rate_hz();
}

bool air::refuses(time start) const
{
    return (d_options.rough || d_options.real_time) && start < now();
}

double air::clock_s() const
{
    return seconds(std::chrono::steady_clock::now() - d_made).count();
}

double air::time_of(std::int64_t index) const
{
    return d_epoch_s + (index - d_epoch_sample) / d_medium.rate_hz();
}

double air::index_of(double time_s) const
{
    return std::clamp(d_epoch_sample + (time_s - d_epoch_s) * d_medium.rate_hz(),
                      -farthest_sample,
                      farthest_sample);
}

air::lock_type air::up_to_date()
{
    lock_type lock(d_mutex);
    catch_up();
    return lock;
}

template <typename Condition>
bool air::wait(lock_type& lock, double timeout_s, const Condition& holds)
{
    if (!d_options.real_time)
        return d_changed.wait_for(lock, seconds(timeout_s), holds);
    for (const double end_s = clock_s() + timeout_s; !holds(); catch_up()) {
        if (clock_s() >= end_s)
            return false;
        d_changed.wait_for(lock, seconds(poll_s));
    }
    return true;
}

air::outcome air::send(const sample* const* samples,
                       std::size_t count,
                       std::optional<time> at,
                       double timeout_s)
{
    auto lock = up_to_date();
    if (!d_options.real_time)
        return send_when_room(lock, samples, count, at, timeout_s);
    const auto fits = [&] {
        return d_queued_samples + count <= real_time_buffer_samples;
    };
    return wait(lock, timeout_s, fits) ? queue(samples, count, at) : outcome::timed_out;
}

air::outcome air::send_when_room(lock_type& lock,
                                 const sample* const* samples,
                                 std::size_t count,
                                 std::optional<time> at,
                                 double timeout_s)
{
    // Samples that were played ahead would miss a latch that the host makes on time.
    const double ahead_s = d_medium.shifters ? 0 : lead_s, next_s = time_of(d_played),
                 untimed_s = d_in_burst ? next_s : std::max(next_s, clock_s() - lead_s),
                 at_s = at ? air_s(*at) : untimed_s, early_s = at_s - ahead_s - clock_s();
    if (early_s > 0)
        wait(lock, std::min(early_s, timeout_s), [] { return false; });
    const auto all_have_room = [&] {
        return std::all_of(d_rx_buffers.begin(),
                           d_rx_buffers.end(),
                           [](const auto& stream) { return stream->has_room(); });
    };
    if (early_s > timeout_s || !wait(lock, timeout_s, all_have_room))
        return outcome::timed_out;
    if ((at_s - next_s) * d_medium.rate_hz() > 0.5)
        for (const auto& stream : d_rx_buffers)
            stream->pause(at_s - next_s);
    d_epoch_s = at_s;
    d_epoch_sample = d_played;
    d_in_burst = true;
    play(samples, count);
    d_changed.notify_all();
    return outcome::sent;
}

air::outcome
air::queue(const sample* const* samples, std::size_t count, std::optional<time> at)
{
    double first = d_queued_until;
    bool late = false;
    if (at) {
        // A burst begins on the nearest sample, so its stamps are up to half a one off.
        const double stamped = index_of(air_s(*at));
        if (!d_in_burst || std::abs(stamped - first) > 0.75)
            first = std::round(stamped);
        late = first < d_queued_until || (!d_in_burst && first < index_of(clock_s()));
    } else if (!d_in_burst) {
        first = std::max(first, std::round(index_of(clock_s() + lead_s)));
    }
    packet queued{ late ? d_queued_until : static_cast<std::int64_t>(first),
                   matrix<sample>::Zero(chains(), count),
                   late };
    for (std::size_t n = 0; samples && n < chains(); ++n)
        std::copy_n(samples[n], count, &queued.samples(n, 0));
    d_queued_until = queued.end();
    d_queued_samples += count;
    d_queue.push_back(std::move(queued));
    d_in_burst = !late;
    drop_played();
    return late ? outcome::late : outcome::sent;
}

bool air::discard(std::size_t count, double timeout_s)
{
    if (!d_options.real_time)
        return send(nullptr, count, std::nullopt, timeout_s) == outcome::sent;
    auto lock = up_to_date();
    const seconds duration(count / d_medium.rate_hz());
    lock.unlock();
    std::this_thread::sleep_for(duration);
    return true;
}

void air::end_burst()
{
    const auto lock = up_to_date();
    d_in_burst = false;
}

void air::catch_up()
{
    if (!d_options.real_time)
        return;
    const auto now = static_cast<std::int64_t>(index_of(clock_s()));
    if (d_in_burst && d_queued_until < now) {
        d_in_burst = false;
        add_event(event::EVENT_CODE_UNDERFLOW);
    }
    const std::int64_t step = packet_samples, settling = d_medium.memory_samples() + step;
    while (d_played + step <= now) {
        // Samples that nobody can take cost nothing, so a slow host can always catch up.
        double wanted = now;
        for (const auto& stream : d_rx_buffers)
            if (stream->has_room())
                wanted = std::min(wanted, index_of(stream->from_s()));
        if (const auto unwanted = static_cast<std::int64_t>(wanted) - settling - d_played;
            unwanted > 0)
            skip(unwanted);
        else
            play_queued(step);
        drop_played();
    }
}

void air::play_queued(std::size_t count)
{
    matrix<sample> due = matrix<sample>::Zero(chains(), count);
    for (const packet& queued : d_queue) {
        if (queued.late)
            continue;
        const std::int64_t first = std::max(queued.first, d_played),
                           end = std::min<std::int64_t>(queued.end(), d_played + count);
        if (first >= end)
            break;
        due.middleCols(first - d_played, end - first) =
            queued.samples.middleCols(first - queued.first, end - first);
    }
    std::vector<const sample*> rows(chains());
    for (std::size_t n = 0; n < chains(); ++n)
        rows[n] = &due(n, 0);
    play(rows.data(), count);
}

void air::play(const sample* const* samples, std::size_t count)
{
    for (; !d_pulses.empty() && d_pulses.front().at_s < time_of(d_played + count);
         d_pulses.pop_front()) {
        const pulse& due = d_pulses.front();
        d_medium.shifters->latch(due.codes.empty() ? d_held_codes : due.codes,
                                 std::max(index_of(due.at_s) - d_played, 0.0),
                                 d_options.switch_time_s * d_medium.rate_hz());
    }
    d_medium.radiate(samples, count);
    for (const auto& stream : d_rx_buffers)
        stream->fill_from(d_medium, count, time_of(d_played));
    d_played += count;
}

void air::skip(std::int64_t count)
{
    d_medium.skip(count);
    for (const auto& stream : d_rx_buffers)
        stream->miss(d_medium, count);
    d_played += count;
}

void air::drop_played()
{
    while (!d_queue.empty() && d_queue.front().end() <= d_played) {
        if (d_queue.front().late)
            add_event(event::EVENT_CODE_TIME_ERROR);
        d_queued_samples -= d_queue.front().samples.cols();
        d_queue.pop_front();
    }
}

void air::add_event(event code)
{
    if (d_events.size() < max_events)
        d_events.push_back(code);
    d_reported.notify_all();
}

void air::report(event code)
{
    const std::lock_guard lock(d_mutex);
    add_event(code);
}

std::optional<air::event> air::next_event(double timeout_s)
{
    auto lock = up_to_date();
    if (!d_reported.wait_for(lock, seconds(timeout_s), [&] { return !d_events.empty(); }))
        return std::nullopt;
    const event first = d_events.front();
    d_events.pop_front();
    return first;
}

std::shared_ptr<rx_buffer> air::start_rx(const std::vector<std::size_t>& users,
                                         std::optional<time> from)
{
    const auto lock = up_to_date();
    // A user has one ADC, which the newest stream takes over.
    const auto shares_a_user = [&](const std::shared_ptr<rx_buffer>& other) {
        const auto& others = other->users();
        return std::find_first_of(
                   users.begin(), users.end(), others.begin(), others.end()) !=
               users.end();
    };
    d_rx_buffers.erase(
        std::remove_if(d_rx_buffers.begin(), d_rx_buffers.end(), shares_a_user),
        d_rx_buffers.end());
    for (const std::size_t user : users)
        d_medium.restart(user);
    const bool real_time = d_options.real_time;
    const double at_once_s = real_time ? clock_s() : -INFINITY;
    d_changed.notify_all();
    return d_rx_buffers.emplace_back(std::make_shared<rx_buffer>(
        users,
        from ? air_s(*from) : at_once_s,
        real_time ? real_time_buffer_samples : waiting_buffer_samples,
        real_time));
}

void air::stop(const std::shared_ptr<rx_buffer>& stream)
{
    const std::lock_guard lock(d_mutex);
    d_rx_buffers.erase(std::remove(d_rx_buffers.begin(), d_rx_buffers.end(), stream),
                       d_rx_buffers.end());
    d_changed.notify_all();
}

air::rx_result air::receive(rx_buffer& stream,
                            const std::vector<sample*>& samples,
                            std::size_t max_count,
                            double timeout_s)
{
    auto lock = up_to_date();
    wait(lock, timeout_s, [&] { return stream.has_packets(); });
    const rx_buffer::taken taken = stream.take(samples, max_count);
    if (!d_options.real_time)
        d_changed.notify_all();
    return { taken.count, d_zero + time(taken.at_s), taken.overflow };
}

} // namespace gr::movant::standin
