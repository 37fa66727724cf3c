// SPDX-License-Identifier: GPL-3.0-or-later
#include "standin/streamers.h"
#include "core/base/check.h"

#include <numeric>
#include <uhd/exception.hpp>
#include <utility>

namespace gr::movant::standin {
namespace {

using event_code = uhd::async_metadata_t::event_code_t;
constexpr std::size_t packet_samples = 1000;
constexpr std::size_t gap_samples = 777;

//! Strikes once, when a count passes the mark that a device argument sets.
class fault
{
public:
    fault(const uhd::device_addr_t& device, const char* key)
        : d_mark(device.cast<double>(key, INFINITY))
    {
    }
    bool strikes(double count)
    {
        return count >= d_mark && std::exchange(d_mark, INFINITY) >= 0;
    }

private:
    double d_mark;
};

std::size_t channel_count(const uhd::stream_args_t& stream)
{
    std::vector<std::size_t> in_order(stream.channels.size());
    std::iota(in_order.begin(), in_order.end(), 0);
    if (stream.cpu_format != "fc32" || stream.channels != in_order)
        throw std::invalid_argument(
            "the stand-in streams fc32 on channels 0, 1, ... in order");
    return std::max<std::size_t>(in_order.size(), 1);
}

class transmitter : public uhd::tx_streamer
{
public:
    transmitter(std::shared_ptr<air> room, const uhd::device_addr_t& device)
        : d_air(std::move(room)),
          d_underflow(device, "underflow_at"),
          d_stall(device, "stall_at")
    {
    }

    std::size_t get_num_channels() const override { return d_air->antennas(); }
    std::size_t get_max_num_samps() const override { return packet_samples; }

    std::size_t send(const buffs_type& buffers,
                     std::size_t count,
                     const uhd::tx_metadata_t& metadata,
                     double timeout_s) override
    {
        if (d_stall.strikes(d_sent)) {
            d_late = true;
            report(uhd::async_metadata_t::EVENT_CODE_TIME_ERROR);
        }
        d_late = d_late && !metadata.end_of_burst;
        if (count == 0)
            return 0;
        if (d_underflow.strikes(d_sent)) {
            d_air->radiate(nullptr, gap_samples, std::nullopt, timeout_s);
            report(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
        }
        std::vector<const sample*> samples;
        for (std::size_t n = 0; n < buffers.size(); ++n)
            samples.push_back(static_cast<const sample*>(buffers[n]));
        const auto at_s = metadata.has_time_spec
                              ? std::optional(metadata.time_spec.get_real_secs())
                              : std::nullopt;
        if (!d_air->radiate(d_late ? nullptr : samples.data(), count, at_s, timeout_s))
            return 0;
        d_sent += count;
        return count;
    }

    bool recv_async_msg(uhd::async_metadata_t& metadata, double timeout_s) override
    {
        std::unique_lock lock(d_mutex);
        if (!d_reported.wait_for(lock, std::chrono::duration<double>(timeout_s), [&] {
                return !d_events.empty();
            }))
            return false;
        metadata = {};
        metadata.event_code = d_events.front();
        d_events.pop_front();
        return true;
    }

#ifdef MOVANT_UHD_HAS_ACTIONS
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&,
                            std::size_t) override
    {
        throw uhd::not_implemented_error("the stand-in is not an RFNoC device");
    }
#endif

private:
    void report(event_code code)
    {
        const std::lock_guard lock(d_mutex);
        d_events.push_back(code);
        d_reported.notify_all();
    }

    std::shared_ptr<air> d_air;
    fault d_underflow, d_stall;
    bool d_late = false;
    double d_sent = 0;
    std::deque<event_code> d_events;
    std::mutex d_mutex;
    std::condition_variable d_reported;
};

class receiver : public uhd::rx_streamer
{
public:
    receiver(std::shared_ptr<air> room,
             const uhd::device_addr_t& device,
             std::size_t users)
        : d_air(std::move(room)),
          d_first_user(device.cast<std::size_t>("first_user", 0)),
          d_users(users),
          d_overflow(device, "overflow_at")
    {
        if (d_first_user >= d_air->users() || d_users > d_air->users() - d_first_user)
            throw std::invalid_argument(text("the stand-in's scenario has ",
                                             d_air->users(),
                                             " users: too few for ",
                                             d_users,
                                             " channels from first_user=",
                                             d_first_user));
    }

    std::size_t get_num_channels() const override { return d_users; }
    std::size_t get_max_num_samps() const override { return packet_samples; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        std::optional<double> from_s;
        if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS)
            from_s = command.stream_now ? -INFINITY : command.time_spec.get_real_secs();
        for (std::size_t k = 0; k < d_users; ++k)
            d_air->listen(d_first_user + k, from_s);
    }

    std::size_t recv(const buffs_type& buffers,
                     std::size_t most,
                     uhd::rx_metadata_t& metadata,
                     double timeout_s,
                     bool) override
    {
        std::vector<sample*> samples;
        for (std::size_t k = 0; k < d_users; ++k)
            samples.push_back(static_cast<sample*>(buffers[k]));
        const air::heard taken = d_air->hear(d_first_user, samples, most, timeout_s);
        metadata.reset();
        if (taken.count == 0 || d_overflow.strikes(d_received)) {
            metadata.error_code = taken.count ? uhd::rx_metadata_t::ERROR_CODE_OVERFLOW
                                              : uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
            return 0;
        }
        metadata.has_time_spec = true;
        metadata.time_spec = taken.at_s;
        d_received += taken.count;
        return taken.count;
    }

#ifdef MOVANT_UHD_HAS_ACTIONS
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&,
                           std::size_t) override
    {
        throw uhd::not_implemented_error("the stand-in is not an RFNoC device");
    }
#endif

private:
    std::shared_ptr<air> d_air;
    const std::size_t d_first_user, d_users;
    fault d_overflow;
    double d_received = 0;
};

} // namespace

uhd::tx_streamer::sptr make_transmitter(std::shared_ptr<air> room,
                                        const uhd::device_addr_t& device,
                                        const uhd::stream_args_t& stream)
{
    if (channel_count(stream) != room->antennas())
        throw std::invalid_argument(
            text("the stand-in needs a channel for each of its scenario's ",
                 room->antennas(),
                 " antennas"));
    return std::make_shared<transmitter>(std::move(room), device);
}

uhd::rx_streamer::sptr make_receiver(std::shared_ptr<air> room,
                                     const uhd::device_addr_t& device,
                                     const uhd::stream_args_t& stream)
{
    return std::make_shared<receiver>(std::move(room), device, channel_count(stream));
}

} // namespace gr::movant::standin
