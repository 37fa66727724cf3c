// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "blocks/sounding/sounding_reporter.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/movant/sounding_receiver.h>

#include <algorithm>

namespace gr::movant {
namespace {

using clock = std::chrono::steady_clock;

constexpr std::size_t tags_kept = 1 << 16; // by a user that receives no frames

// Only the clock can tell a radio that has stalled from one whose samples are on the way.
constexpr std::chrono::seconds max_wait{ 2 };

struct input {
    frame_receiver receiver;
    std::deque<gr::tag_t> tags; //!< Received, and waiting for a payload to go with.
    std::optional<clock::time_point> awaited_since;

    bool overdue() const
    {
        return awaited_since && clock::now() - *awaited_since > max_wait;
    }
};

class sounding_receiver_impl : public live_block<sounding_receiver>
{
public:
    sounding_receiver_impl(const scenario& scenario,
                           architecture kind,
                           int pilot_samples,
                           int payload_samples)
        : gr::block("sounding_receiver",
                    channel_ports(scenario.users.size(), false),
                    channel_ports(scenario.users.size(), false)),
          live_block(scenario),
          d_users(scenario.users.size()),
          d_format(scenario, kind, pilot_samples, payload_samples),
          d_detector(d_format),
          d_estimator(d_format, scenario.tx_power_w(), kind),
          d_reporter(*this, d_format, d_users),
          d_locked(d_users)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_relative_rate(d_format.payload, d_format.frame_samples());
    }

    // What was received before a restart does not join up with what follows.
    bool start() override
    {
        d_inputs.clear();
        for (std::size_t k = 0; k < d_users; ++k) {
            const int stream = k % d_format.streams;
            d_inputs.push_back({ { d_format, d_detector, d_estimator, stream }, {}, {} });
            d_locked[k].start();
        }
        d_aligner = std::make_unique<frame_aligner>(d_format, d_users);
        d_frame.reset();
        d_sent = 0;
        d_reporter.start();
        return true;
    }

    bool stop() override
    {
        for (expiring<bool>& locked : d_locked)
            locked.stop();
        d_reporter.stop();
        return true;
    }

    std::vector<double> sinr_db() const override { return d_reporter.sinr_db(); }

    std::vector<bool> locked() const override
    {
        std::vector<bool> users;
        users.reserve(d_users);
        for (const expiring<bool>& locked : d_locked)
            users.push_back(locked.get().value_or(false));
        return users;
    }

    // The users are served one by one, so one port's input or waiting output is work
    // enough.
    void forecast(int, gr_vector_int& required) override
    {
        bool busy = d_frame.has_value(), all_ended = true;
        for (std::size_t k = 0; k < d_users; ++k) {
            const bool ended = detail()->input(k)->done();
            const bool has_input = detail()->input(k)->items_available() > 0;
            busy = busy || (has_input && d_aligner->has_room(k)) ||
                   (ended && d_inputs[k].awaited_since) || d_inputs[k].overdue();
            all_ended = all_ended && ended;
            required[k] = !ended; // asking an ended input for more would end the others
        }
        if (busy || all_ended)
            std::fill(required.begin(), required.end(), !busy);
    }

    int general_work(int items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const std::lock_guard lock(d_mutex);
        const int written = d_frame ? write(items, out) : 0;
        if (!d_frame)
            advance();
        // Input waits while output does, so that reports are no older than need be.
        if (!d_frame) {
            for (std::size_t k = 0; k < d_users; ++k)
                receive(k, static_cast<const gr_complex*>(in[k]), available[k]);
            advance();
        }
        return written;
    }

private:
    void adopt(const scenario_change&) override
    {
        d_estimator.set_power(d_held.scenario.tx_power_w());
    }

    //! Up to the end of the user's next frame.
    void receive(std::size_t k, const gr_complex* samples, int count)
    {
        input& user = d_inputs[k];
        const gr::buffer_reader_sptr& reader = detail()->input(k);
        if (count == 0 && (reader->done() || user.overdue()) &&
            reader->items_available() == 0)
            d_aligner->mark_stalled(k);
        if (count == 0 || !d_aligner->has_room(k))
            return;

        const int taken = user.receiver.push(samples, count);
        while (auto frame = user.receiver.next())
            d_aligner->add(k, std::move(*frame));
        d_aligner->settle(k, user.receiver.settled());
        user.awaited_since.reset();
        d_locked[k].set(user.receiver.locked());
        d_reporter.renew();

        get_tags_in_window(d_new_tags, k, 0, taken);
        user.tags.insert(user.tags.end(), d_new_tags.begin(), d_new_tags.end());
        consume(k, taken);
    }

    void advance()
    {
        d_frame = d_aligner->next();
        if (d_frame)
            d_reporter.add(*d_frame, *d_logger);
        else if (d_aligner->all_unlocked_for(sounding_reporter::frames_held))
            d_reporter.forget();
        for (std::size_t k = 0; k < d_users; ++k) {
            input& user = d_inputs[k];
            if (d_frame || !d_aligner->awaits(k))
                user.awaited_since.reset();
            else if (!user.awaited_since)
                user.awaited_since = clock::now();
            while (!user.receiver.locked() && user.tags.size() > tags_kept)
                user.tags.pop_front();
        }
    }

    int write(int items, gr_vector_void_star& out)
    {
        const int count = std::min(items, d_format.payload - d_sent);
        for (std::size_t k = 0; k < d_users; ++k) {
            const std::optional<received_frame>& received = d_frame->users[k];
            if (d_sent == 0)
                add_tags(k, d_frame->number, received);
            auto* samples = static_cast<gr_complex*>(out[k]);
            if (received)
                std::copy_n(&received->payload[d_sent], count, samples);
            else
                std::fill_n(samples, count, 0);
        }
        d_sent = (d_sent + count) % d_format.payload;
        if (d_sent == 0)
            d_frame.reset();
        return count;
    }

    //! For a payload that is about to go out.
    void add_tags(std::size_t k,
                  unsigned number,
                  const std::optional<received_frame>& received)
    {
        const std::uint64_t item = nitems_written(k);
        add_item_tag(k, item, d_frame_key, pmt::from_long(number), alias_pmt());
        if (!received) {
            add_item_tag(k, item, d_lost_key, pmt::PMT_T, alias_pmt());
            return;
        }
        const std::uint64_t first = received->payload_start;
        std::deque<gr::tag_t>& tags = d_inputs[k].tags;
        for (; !tags.empty() && tags.front().offset < first + d_format.payload;
             tags.pop_front()) {
            gr::tag_t& tag = tags.front();
            tag.offset = item + (std::max(tag.offset, first) - first);
            add_item_tag(k, tag);
        }
    }

    const pmt::pmt_t d_frame_key = pmt::intern("frame");
    const pmt::pmt_t d_lost_key = pmt::intern("lost");
    const std::size_t d_users;
    frame_format d_format;
    preamble_detector d_detector;
    sounding_estimator d_estimator;
    sounding_reporter d_reporter;
    std::vector<expiring<bool>> d_locked;
    std::vector<input> d_inputs;
    std::unique_ptr<frame_aligner> d_aligner;
    std::optional<aligned_frame> d_frame; //!< The one that is going out.
    int d_sent = 0;                       //!< Of its payload.
    std::vector<gr::tag_t> d_new_tags;
};

} // namespace

sounding_receiver::sptr sounding_receiver::make(const scenario& scenario,
                                                architecture kind,
                                                int pilot_samples,
                                                int payload_samples)
{
    return gnuradio::make_block_sptr<sounding_receiver_impl>(
        with_single_antennas(scenario, "sounding_receiver"),
        kind,
        pilot_samples,
        payload_samples);
}

} // namespace gr::movant
