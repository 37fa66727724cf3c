// SPDX-License-Identifier: GPL-3.0-or-later
#include "standin/air.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "kernels/noise.h"
#include <gnuradio/movant/channel.h>

#include <algorithm>

namespace gr::movant::standin {
namespace {

constexpr std::size_t queue_samples = 20000;
constexpr double lead_s = 0.02;
constexpr double strongest_adc_level = 0.2;
constexpr double most_offset_cycles_per_sample = 0.01;

complex any_phase(random_source& random)
{
    return std::polar(1.0, random.uniform(0, 2 * M_PI));
}

sample saturated(sample value)
{
    return { std::clamp(value.real(), -1.0F, 1.0F),
             std::clamp(value.imag(), -1.0F, 1.0F) };
}

} // namespace

air::air(const scenario& scenario, double backoff_db, std::uint64_t seed)
    : d_scenario(completed(scenario)),
      d_seed(seed),
      d_random(seed, purpose::radios),
      d_channel(downlink_matrix(d_scenario, d_scenario.array.positions_m)),
      d_timed_phases(antennas()),
      d_listeners(users())
{
    require_within("backoff_db", backoff_db, 0.0, 100.0);
    d_watts_amplitude =
        std::sqrt(d_scenario.tx_power_w() * from_db(backoff_db) / antennas());
    d_receiver_gain =
        strongest_adc_level /
        std::sqrt(d_scenario.tx_power_w() * d_channel.rowwise().squaredNorm().maxCoeff() +
                  d_scenario.noise_w());
    for (complex& phase : d_timed_phases)
        phase = any_phase(d_random);
    d_phases = d_timed_phases;
    for (listener& user : d_listeners)
        user.cycles_per_sample = most_offset_cycles_per_sample * d_random.uniform(-1, 1);
    set_time(0);
}

void air::move(const layout& positions_m)
{
    complex_matrix channel = downlink_matrix(d_scenario, positions_m);
    const std::lock_guard lock(d_mutex);
    d_channel = std::move(channel);
}

void air::tune(std::size_t antenna, bool timed)
{
    const std::lock_guard lock(d_mutex);
    d_phases[antenna] = timed ? d_timed_phases[antenna] : any_phase(d_random);
}

void air::set_sample_rate(double rate_hz)
{
    const std::lock_guard lock(d_mutex);
    d_rate_hz = rate_hz;
}

void air::set_time(double now_s)
{
    const std::lock_guard lock(d_mutex);
    d_time_offset_s += now_s - clock_s();
    d_next_s = now_s;
}

double air::now_s() const
{
    const std::lock_guard lock(d_mutex);
    return clock_s();
}

double air::clock_s() const
{
    const std::chrono::duration<double> host =
        std::chrono::steady_clock::now().time_since_epoch();
    return host.count() + d_time_offset_s;
}

bool air::has_room() const
{
    return std::all_of(d_listeners.begin(), d_listeners.end(), [](const listener& user) {
        return user.queue.size() < queue_samples;
    });
}

bool air::radiate(const sample* const* samples,
                  std::size_t count,
                  std::optional<double> at_s,
                  double timeout_s)
{
    using seconds = std::chrono::duration<double>;
    std::unique_lock lock(d_mutex);
    d_next_s = at_s.value_or(std::max(d_next_s, clock_s() - lead_s));
    const double early_s = d_next_s - lead_s - clock_s();
    if (early_s > 0)
        d_changed.wait_for(
            lock, seconds(std::min(early_s, timeout_s)), [] { return false; });
    if (early_s > timeout_s ||
        !d_changed.wait_for(lock, seconds(timeout_s), [&] { return has_room(); }))
        return false;
    deliver(samples, count);
    d_changed.notify_all();
    return true;
}

void air::deliver(const sample* const* samples, std::size_t count)
{
    std::vector<sample> arriving(count);
    for (std::size_t k = 0; k < users(); ++k) {
        listener& user = d_listeners[k];
        if (!user.from_s || d_next_s + 0.5 / d_rate_hz < *user.from_s)
            continue;
        std::fill(arriving.begin(), arriving.end(), sample());
        for (std::size_t n = 0; samples && n < antennas(); ++n) {
            const sample gain(d_channel(k, n) * d_phases[n] * d_watts_amplitude);
            for (std::size_t t = 0; t < count; ++t)
                arriving[t] += gain * saturated(samples[n][t]);
        }
        kernels::add_noise(arriving.data(),
                           count,
                           d_scenario.noise_w(),
                           random_source(d_seed + k, purpose::noise).bits(),
                           d_sent);
        const double turn_rad = 2 * M_PI * user.cycles_per_sample;
        const complex step = std::polar(1.0, turn_rad);
        complex oscillator = std::polar(d_receiver_gain, turn_rad * d_sent);
        for (const sample value : arriving) {
            user.queue.push_back(saturated(value * sample(oscillator)));
            oscillator *= step;
        }
    }
    d_sent += count;
    d_next_s += count / d_rate_hz;
}

void air::listen(std::size_t user, std::optional<double> from_s)
{
    const std::lock_guard lock(d_mutex);
    d_listeners[user].from_s = from_s;
    d_listeners[user].queue.clear();
    d_changed.notify_all();
}

air::heard air::hear(std::size_t first_user,
                     const std::vector<sample*>& samples,
                     std::size_t most,
                     double timeout_s)
{
    std::unique_lock lock(d_mutex);
    const auto waiting = [&] {
        std::size_t least = most;
        for (std::size_t i = 0; i < samples.size(); ++i)
            least = std::min(least, d_listeners[first_user + i].queue.size());
        return least;
    };
    d_changed.wait_for(lock, std::chrono::duration<double>(timeout_s), waiting);
    const heard taken{ waiting(),
                       d_next_s - d_listeners[first_user].queue.size() / d_rate_hz };
    for (std::size_t i = 0; i < samples.size(); ++i) {
        std::deque<sample>& queue = d_listeners[first_user + i].queue;
        std::copy_n(queue.begin(), taken.count, samples[i]);
        queue.erase(queue.begin(), queue.begin() + taken.count);
    }
    d_changed.notify_all();
    return taken;
}

} // namespace gr::movant::standin
