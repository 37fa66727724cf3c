// SPDX-License-Identifier: GPL-3.0-or-later
#include "standin/streamers.h"
#include "core/base/check.h"

#include <thread>
#include <uhd/exception.hpp>
#include <utility>

namespace gr::movant::standin {
namespace {

constexpr std::size_t gap_samples = 777;
constexpr std::uint64_t never = UINT64_MAX;

//! An injected fault: it strikes once, at the sample that a device argument names.
class fault
{
public:
    fault(const uhd::device_addr_t& device, const char* key)
        : d_mark(count_argument(device, key).value_or(never))
    {
    }
    bool strikes(std::uint64_t count)
    {
        return count >= d_mark && std::exchange(d_mark, never) != never;
    }
    std::uint64_t distance(std::uint64_t count) const { return d_mark - count; }

private:
    std::uint64_t d_mark;
};

class transmitter : public uhd::tx_streamer
{
public:
    transmitter(std::shared_ptr<air> shared_air,
                const uhd::device_addr_t& device,
                const uhd::stream_args_t& stream,
                std::vector<std::size_t> antennas)
        : d_air(std::move(shared_air)),
          d_antennas(std::move(antennas)),
          d_catches_up(stream.args.get("underflow_policy", "") != "next_burst"),
          d_underflow(device, "underflow_at"),
          d_stall(device, "stall_at")
    {
        d_air->adjust([](medium& link_medium) { link_medium.set_stamped(false); });
    }

    std::size_t get_num_channels() const override { return d_antennas.size(); }
    std::size_t get_max_num_samps() const override { return packet_samples; }

    std::size_t send(const buffs_type& buffers,
                     std::size_t count,
                     const uhd::tx_metadata_t& metadata,
                     double timeout_s) override
    {
        if (metadata.has_time_spec) {
            d_at = metadata.time_spec;
            if (metadata.start_of_burst) {
                d_air->adjust([](medium& link_medium) { link_medium.set_stamped(true); });
                // When not in real time, only a burst's start can be late.
                d_late = !d_air->real_time() && d_air->refuses(*d_at);
            }
        }
        std::size_t done = 0;
        for (std::size_t length = 0; done < count; done += length) {
            inject_faults(timeout_s);
            length = std::min<std::uint64_t>({ count - done,
                                               packet_samples,
                                               d_underflow.distance(d_sent),
                                               d_stall.distance(d_sent) });
            if (!send_packet(buffers, done, length, timeout_s))
                return done;
            d_sent += length;
        }
        if ((d_late || d_stalled) && count > 0)
            d_air->report(air::event::EVENT_CODE_TIME_ERROR);
        if (metadata.end_of_burst) {
            d_late = d_stalled = false;
            d_at.reset();
            d_air->end_burst();
        }
        return done;
    }

    bool recv_async_msg(uhd::async_metadata_t& metadata, double timeout_s) override
    {
        const auto code = d_air->next_event(timeout_s);
        if (code) {
            metadata = {};
            metadata.event_code = *code;
        }
        return code.has_value();
    }

#ifdef MOVANT_UHD_HAS_ACTIONS
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&,
                            std::size_t) override
    {
        throw uhd::not_implemented_error("the stand-in is not an RFNoC device");
    }
#endif

private:
    void inject_faults(double timeout_s)
    {
        if (d_stall.strikes(d_sent)) {
            d_stalled = true;
            d_air->end_burst();
        }
        if (d_underflow.strikes(d_sent)) {
            d_air->send(nullptr, gap_samples, std::nullopt, timeout_s);
            d_air->report(air::event::EVENT_CODE_UNDERFLOW);
        }
    }

    bool send_packet(const buffs_type& buffers,
                     std::size_t first,
                     std::size_t count,
                     double timeout_s)
    {
        if (d_stalled || (d_late && !d_catches_up))
            return d_air->discard(count, timeout_s);
        d_late = d_late && d_at && d_air->refuses(*d_at);
        std::vector<const sample*> samples(d_antennas.size());
        for (std::size_t c = 0; c < d_antennas.size(); ++c)
            samples[d_antennas[c]] = static_cast<const sample*>(buffers[c]) + first;
        const air::outcome result =
            d_late ? air::outcome::late
                   : d_air->send(samples.data(), count, d_at, timeout_s);
        if (result == air::outcome::sent) {
            d_at.reset(); // the call's other packets follow on
        } else if (result == air::outcome::late && d_at) {
            // Dropping packets faster than they would play is how a late sink catches up.
            *d_at += air::time(count / d_air->rate_hz());
            d_late = d_late || !d_catches_up;
        }
        return result != air::outcome::timed_out;
    }

    std::shared_ptr<air> d_air;
    const std::vector<std::size_t> d_antennas;
    const bool d_catches_up;
    fault d_underflow, d_stall;
    std::optional<air::time> d_at; //!< Of the next packet.
    bool d_late = false, d_stalled = false;
    std::uint64_t d_sent = 0;
};

class receiver : public uhd::rx_streamer
{
public:
    receiver(std::shared_ptr<air> shared_air,
             const uhd::device_addr_t& device,
             std::vector<std::size_t> users)
        : d_air(std::move(shared_air)),
          d_users(std::move(users)),
          d_overflow(device, "overflow_at"),
          d_gap_samples(count_argument(device, "overflow_samples").value_or(gap_samples))
    {
        if (const auto first = count_argument(device, "fade_at"))
            d_air->fade(count_argument(device, "fade_user").value_or(d_users[0]),
                        count_argument(device, "fade_samples").value_or(never),
                        first);
    }
    ~receiver() override { d_air->stop(d_stream); }

    std::size_t get_num_channels() const override { return d_users.size(); }
    std::size_t get_max_num_samps() const override { return packet_samples; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        const std::lock_guard lock(d_mutex);
        d_air->stop(std::exchange(d_stream, nullptr));
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS)
            return;
        const auto from =
            command.stream_now ? std::nullopt : std::optional(command.time_spec);
        d_refused = from && d_air->refuses(*from);
        if (!d_refused)
            d_stream = d_air->start_rx(d_users, from);
    }

    std::size_t recv(const buffs_type& buffers,
                     std::size_t max_count,
                     uhd::rx_metadata_t& metadata,
                     double timeout_s,
                     bool) override
    {
        using code = uhd::rx_metadata_t;
        metadata.reset();
        std::unique_lock lock(d_mutex);
        const auto stream = d_stream;
        const bool refused = std::exchange(d_refused, false);
        lock.unlock();
        if (refused) {
            metadata.error_code = code::ERROR_CODE_LATE_COMMAND;
            return 0;
        }
        air::rx_result taken;
        if (stream)
            taken = take(*stream, buffers, max_count, timeout_s);
        else
            std::this_thread::sleep_for(std::chrono::duration<double>(timeout_s));
        if (taken.count == 0) {
            metadata.error_code =
                taken.overflow ? code::ERROR_CODE_OVERFLOW : code::ERROR_CODE_TIMEOUT;
            return 0;
        }
        metadata.has_time_spec = true;
        metadata.time_spec = taken.at;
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
    air::rx_result take(rx_buffer& stream,
                        const buffs_type& buffers,
                        std::size_t max_count,
                        double timeout_s)
    {
        if (d_overflow.strikes(d_received)) {
            d_to_lose = d_gap_samples;
            return { 0, {}, true };
        }
        std::vector<sample*> samples(d_users.size());
        for (std::size_t c = 0; c < samples.size(); ++c)
            samples[c] = static_cast<sample*>(buffers[c]);
        const auto receive = [&](std::uint64_t limit) {
            return d_air->receive(
                stream, samples, std::min<std::uint64_t>(max_count, limit), timeout_s);
        };
        // In one call, since GNU Radio rests a source that gives nothing.
        while (d_to_lose > 0) {
            const air::rx_result lost = receive(d_to_lose);
            d_to_lose -= lost.count;
            if (lost.count == 0 || lost.overflow)
                return { 0, {}, lost.overflow };
        }
        return receive(d_overflow.distance(d_received));
    }

    std::shared_ptr<air> d_air;
    const std::vector<std::size_t> d_users;
    fault d_overflow;
    const std::uint64_t d_gap_samples;
    std::uint64_t d_received = 0, d_to_lose = 0;
    std::mutex d_mutex; //!< Commands may come from another thread than recv().
    std::shared_ptr<rx_buffer> d_stream;
    bool d_refused = false;
};

} // namespace

std::optional<std::uint64_t> count_argument(const uhd::device_addr_t& device,
                                            const std::string& key)
{
    if (!device.has_key(key))
        return std::nullopt;
    const double count = device.cast<double>(key, 0);
    require_within(key, count, 0, 1e18);
    return count;
}

uhd::tx_streamer::sptr make_transmitter(std::shared_ptr<air> shared_air,
                                        const uhd::device_addr_t& device,
                                        const uhd::stream_args_t& stream,
                                        std::vector<std::size_t> antennas)
{
    return std::make_shared<transmitter>(
        std::move(shared_air), device, stream, std::move(antennas));
}

uhd::rx_streamer::sptr make_receiver(std::shared_ptr<air> shared_air,
                                     const uhd::device_addr_t& device,
                                     std::vector<std::size_t> users)
{
    return std::make_shared<receiver>(std::move(shared_air), device, std::move(users));
}

} // namespace gr::movant::standin
