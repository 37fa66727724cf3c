// SPDX-License-Identifier: GPL-3.0-or-later
#include "standin/rx_buffer.h"

#include <utility>

namespace gr::movant::standin {
namespace {

constexpr std::size_t max_lead_samples = 16384;

} // namespace

rx_buffer::rx_buffer(std::vector<std::size_t> users,
                     double from_s,
                     std::size_t capacity,
                     bool lossy)
    : d_users(std::move(users)),
      d_from_s(from_s),
      d_capacity(capacity),
      d_lossy(lossy),
      d_fresh(d_users.size())
{
}

void rx_buffer::fill_from(medium& source_medium, std::size_t count, double at_s)
{
    std::size_t first = 0;
    if (!d_started) {
        const double early = std::round((d_from_s - at_s) * source_medium.rate_hz());
        if (early >= count)
            return;
        d_started = true;
        first = std::max(early, 0.0);
        d_first_s = early >= 0 ? d_from_s : at_s;
    }
    if (const double rate_hz = source_medium.rate_hz(d_users[0]); rate_hz != d_rate_hz) {
        d_first_s += std::exchange(d_counted, 0) / d_rate_hz;
        d_rate_hz = rate_hz;
    }
    std::size_t common = SIZE_MAX;
    for (std::size_t c = 0; c < d_users.size(); ++c) {
        source_medium.receive(d_users[c], first, d_fresh[c]);
        common = std::min(common, d_fresh[c].size());
    }
    if (d_lossy && !has_room()) {
        lose(common);
    } else if (common > 0) {
        d_packets.push_back({ {}, d_first_s + d_counted / d_rate_hz, d_rate_hz });
        for (const std::vector<sample>& fresh : d_fresh)
            d_packets.back().channels.emplace_back(fresh.begin(), fresh.begin() + common);
        d_waiting += common;
        d_counted += common;
    }
    for (std::vector<sample>& fresh : d_fresh)
        fresh.erase(fresh.begin(), fresh.begin() + common);
    bound_channel_skew();
}

void rx_buffer::miss(medium& source_medium, std::uint64_t count)
{
    if (!d_started)
        return;
    std::vector<std::uint64_t> due;
    for (std::size_t c = 0; c < d_users.size(); ++c)
        due.push_back(d_fresh[c].size() + source_medium.skip(d_users[c], count));
    const std::uint64_t common = *std::min_element(due.begin(), due.end());
    for (std::size_t c = 0; c < d_users.size(); ++c)
        d_fresh[c].assign(std::min<std::uint64_t>(due[c] - common, max_lead_samples), {});
    lose(common);
}

void rx_buffer::lose(std::uint64_t count)
{
    if (!std::exchange(d_overflowing, true))
        d_packets.emplace_back();
    d_counted += count;
}

//! A stream has equally many samples in each channel, though its users' clocks differ.
void rx_buffer::bound_channel_skew()
{
    for (std::vector<sample>& fresh : d_fresh)
        if (fresh.size() > max_lead_samples)
            fresh.clear();
}

rx_buffer::taken rx_buffer::take(const std::vector<sample*>& samples,
                                 std::size_t max_count)
{
    taken result;
    while (has_packets() && result.count < max_count) {
        packet& next = d_packets.front();
        if (next.channels.empty()) {
            result.overflow = result.count == 0;
            if (result.overflow)
                d_packets.pop_front();
            break;
        }
        if (result.count == 0)
            result.at_s = next.at_s + next.taken / next.rate_hz;
        const std::size_t count =
            std::min(max_count - result.count, next.channels[0].size() - next.taken);
        for (std::size_t c = 0; c < samples.size(); ++c)
            std::copy_n(&next.channels[c][next.taken], count, samples[c] + result.count);
        result.count += count;
        if ((next.taken += count) == next.channels[0].size())
            d_packets.pop_front();
    }
    d_waiting -= result.count;
    // Not at the first free place, which would make one late host into many gaps.
    d_overflowing = d_overflowing && d_waiting > d_capacity / 2;
    return result;
}

} // namespace gr::movant::standin
