// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/messages.h"
#include "blocks/common/ports.h"
#include "dsp/frame_estimator.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/movant/sounding_receiver.h>

#include <algorithm>
#include <deque>
#include <mutex>

namespace gr::movant {
namespace {

constexpr int timing_slack = 3; // samples that a frame may come early or late
constexpr std::size_t reports_kept = 64;
constexpr std::size_t tags_kept = 1 << 16; // by a user that hears no frames

// Searching is slow, so a long search rests now and then to keep up with the radio.
constexpr int misses_before_resting = 8;
constexpr std::size_t resting_frames = 16;

//! One user's place in its own stream.
struct listener {
    std::vector<gr_complex> heard;
    std::vector<gr_complex> payload;
    std::size_t payload_left = 0;
    std::size_t to_skip = 0;
    int misses = 0;
    bool locked = false;
    std::deque<frame_report> reports;
    std::deque<gr::tag_t> tags; //!< Heard, and waiting for a payload to go with.
};

class sounding_receiver_impl : public sounding_receiver
{
public:
    sounding_receiver_impl(const scenario& scenario,
                           architecture kind,
                           int pilot_samples,
                           int payload_samples)
        : gr::block("sounding_receiver",
                    channel_ports(scenario.users.size(), false),
                    channel_ports(scenario.users.size(), false)),
          d_format(scenario, kind, pilot_samples, payload_samples),
          d_estimator(d_format, scenario.tx_power_w(), kind),
          d_users(scenario.users.size()),
          d_locked(d_users.size())
    {
        set_tag_propagation_policy(TPP_DONT);
        set_relative_rate(d_format.payload, d_format.frame_samples());
        message_port_register_out(d_csi_port);
        message_port_register_out(d_sinr_port);
    }

    // What was heard before a restart does not join up with what follows.
    bool start() override
    {
        for (listener& user : d_users) {
            user = {};
            user.heard.reserve(2 * (d_format.frame_samples() + timing_slack));
            user.payload.resize(d_format.payload);
        }
        const std::lock_guard lock(d_mutex);
        d_locked.assign(d_users.size(), false);
        return true;
    }

    std::vector<double> sinr_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_sinr_db;
    }

    std::vector<bool> locked() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_locked;
    }

    // The users are served one by one, so one port's input or waiting output is work
    // enough.
    void forecast(int, gr_vector_int& required) override
    {
        bool busy = false, all_ended = true;
        for (std::size_t k = 0; k < d_users.size(); ++k) {
            const bool ended = detail()->input(k)->done();
            busy = busy || d_users[k].payload_left > 0 ||
                   detail()->input(k)->items_available() > 0;
            all_ended = all_ended && ended;
            required[k] =
                !ended; // asking an ended input for more would end the others too
        }
        if (busy || all_ended)
            std::fill(required.begin(), required.end(), !busy);
    }

    int general_work(int items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        for (std::size_t k = 0; k < d_users.size(); ++k) {
            listener& user = d_users[k];
            int taken = 0;
            while (user.payload_left == 0 && taken < available[k]) {
                const int count = gather(user,
                                         static_cast<const gr_complex*>(in[k]) + taken,
                                         available[k] - taken);
                gather_tags(k, taken, count);
                taken += count;
                if (user.heard.size() >= wanted(user))
                    examine(k, nitems_read(k) + taken - user.heard.size());
            }
            consume(k, taken);
            const int count = std::min<std::size_t>(items, user.payload_left);
            std::copy_n(user.payload.end() - user.payload_left,
                        count,
                        static_cast<gr_complex*>(out[k]));
            user.payload_left -= count;
            produce(k, count);
        }
        return WORK_CALLED_PRODUCE;
    }

private:
    int starts(const listener& user) const
    {
        return user.locked ? 2 * timing_slack + 1 : d_format.frame_samples();
    }
    std::size_t wanted(const listener& user) const
    {
        return starts(user) - 1 + d_format.frame_samples();
    }

    int gather(listener& user, const gr_complex* samples, std::size_t count)
    {
        const std::size_t skipped = std::min(user.to_skip, count);
        const std::size_t kept = std::min(
            wanted(user) - std::min(wanted(user), user.heard.size()), count - skipped);
        user.to_skip -= skipped;
        user.heard.insert(user.heard.end(), samples + skipped, samples + skipped + kept);
        return skipped + kept;
    }

    void gather_tags(std::size_t k, int first, int count)
    {
        get_tags_in_window(d_new_tags, k, first, first + count);
        std::deque<gr::tag_t>& tags = d_users[k].tags;
        tags.insert(tags.end(), d_new_tags.begin(), d_new_tags.end());
        while (!d_users[k].locked && tags.size() > tags_kept)
            tags.pop_front();
    }

    //! For a payload that came in from item \p first on, and is about to go out.
    void pass_tags(std::size_t k, std::uint64_t first)
    {
        std::deque<gr::tag_t>& tags = d_users[k].tags;
        for (; !tags.empty() && tags.front().offset < first + d_format.payload;
             tags.pop_front()) {
            gr::tag_t& tag = tags.front();
            tag.offset = nitems_written(k) + (std::max(tag.offset, first) - first);
            add_item_tag(k, tag);
        }
    }

    //! What user \p k has heard begins on item \p first of its input.
    void examine(std::size_t k, std::uint64_t first)
    {
        listener& user = d_users[k];
        const int frame = d_format.frame_samples();
        int start = d_estimator.best_start(user.heard.data(), starts(user));

        auto report = d_estimator.measure(
            &user.heard[start], k % d_format.streams, user.payload.data());
        const int used = report ? start + frame - timing_slack : user.locked ? 0 : frame;
        user.heard.erase(user.heard.begin(), user.heard.begin() + used);
        user.locked = report.has_value();
        user.misses = report ? 0 : user.misses + 1;
        if (user.misses > misses_before_resting && user.misses % 2 == 0) {
            user.heard.clear();
            user.to_skip = resting_frames * frame;
        }
        {
            const std::lock_guard lock(d_mutex);
            d_locked[k] = user.locked;
        }
        if (!report)
            return;
        const unsigned number = report->number;
        user.payload_left = d_format.payload;
        add_item_tag(
            k, nitems_written(k), d_frame_key, pmt::from_long(number), alias_pmt());
        pass_tags(k, first + start + d_format.header_samples());
        if (user.reports.size() == reports_kept)
            user.reports.pop_front();
        user.reports.push_back(std::move(*report));
        publish_if_complete(number);
    }

    void publish_if_complete(unsigned number)
    {
        complex_matrix channel(d_users.size(), d_format.antennas);
        complex_vector votes = complex_vector::Zero(d_format.antennas);
        std::vector<double> sinr_db, noise_w, offsets, delays;
        for (std::size_t k = 0; k < d_users.size(); ++k) {
            const auto& reports = d_users[k].reports;
            const auto found = std::find_if(
                reports.rbegin(), reports.rend(), [&](const frame_report& report) {
                    return report.number == number;
                });
            if (found == reports.rend())
                return;
            channel.row(k) = found->channel;
            votes += found->delay_votes *
                     std::polar(1.0, -std::arg(votes.dot(found->delay_votes)));
            sinr_db.push_back(found->sinr_db);
            noise_w.push_back(found->noise_w);
            offsets.push_back(found->offset_cycles);
        }
        for (const complex vote : votes)
            delays.push_back(d_estimator.delay_samples(vote * std::conj(votes[0])));
        {
            const std::lock_guard lock(d_mutex);
            d_sinr_db = sinr_db;
        }
        const pmt::pmt_t measured = make_dict(
            { { "frame", pmt::from_long(number) },
              { "frame_samples", pmt::from_long(d_format.frame_samples()) },
              { "min_sinr_db",
                pmt::from_double(*std::min_element(sinr_db.begin(), sinr_db.end())) },
              { "sinr_db", encode_doubles(sinr_db) },
              { "noise_w", encode_doubles(noise_w) },
              { "offsets_cycles_per_sample", encode_doubles(offsets) },
              { "chain_delays_samples", encode_doubles(delays) } });
        message_port_pub(d_sinr_port, measured);
        message_port_pub(d_csi_port, with(measured, "csi", encode_matrix(channel)));
    }

    const pmt::pmt_t d_csi_port = pmt::intern("csi");
    const pmt::pmt_t d_sinr_port = pmt::intern("sinr");
    const pmt::pmt_t d_frame_key = pmt::intern("frame");
    frame_format d_format;
    frame_estimator d_estimator;
    std::vector<listener> d_users;
    std::vector<gr::tag_t> d_new_tags;
    mutable std::mutex d_mutex;
    std::vector<bool> d_locked;
    std::vector<double> d_sinr_db;
};

} // namespace

sounding_receiver::sptr sounding_receiver::make(const scenario& scenario,
                                                architecture kind,
                                                int pilot_samples,
                                                int payload_samples)
{
    return gnuradio::make_block_sptr<sounding_receiver_impl>(
        completed(scenario), kind, pilot_samples, payload_samples);
}

} // namespace gr::movant
