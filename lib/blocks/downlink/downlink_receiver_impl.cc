// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/expiring.h"
#include "blocks/common/live_block.h"
#include "blocks/downlink/report_message.h"
#include "dsp/downlink/packet_receiver.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/movant/downlink_receiver.h>

#include <atomic>

namespace gr::movant {
namespace {

// Goodput is a mean over the longer of these.
constexpr double goodput_s = 1, goodput_frames = 16;

class downlink_receiver_impl : public live_block<downlink_receiver>
{
public:
    downlink_receiver_impl(const scenario& scenario,
                           int user,
                           double sample_rate_hz,
                           const shifter_format& shifters)
        : gr::block("downlink_receiver",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(0, 1, sizeof(gr_complex))),
          live_block(scenario),
          d_user(user),
          d_sample_rate_hz(sample_rate_hz),
          d_format(scenario, shifters, sample_rate_hz, user),
          // Made here, since planning its FFTs would make a radio overflow at the start.
          d_receiver(std::make_unique<packet_receiver>(d_format, user))
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_reports_port);
        message_port_register_out(d_packets_port);
    }

    double sinr_db() const override { return quality().sinr_db; }
    double packet_loss() const override { return quality().packet_loss; }

    double goodput_bps() const override
    {
        return d_goodput_bps.get().value_or(std::numeric_limits<double>::quiet_NaN());
    }

    std::map<std::string, std::uint64_t> counts() const override
    {
        return { { "packets_received", d_packets_received },
                 { "packets_lost", d_packets_lost },
                 { "bytes_delivered", d_bytes_delivered } };
    }

    // The samples before a restart do not join up with those that follow.
    bool start() override
    {
        if (std::exchange(d_has_run, true))
            d_receiver =
                std::make_unique<packet_receiver>(d_format, d_user, d_receiver->state());
        d_cells_left = 0;
        d_tallies.clear();
        d_quality.start();
        d_goodput_bps.start();
        return true;
    }

    bool stop() override
    {
        d_quality.stop();
        d_goodput_bps.stop();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_cells_left == 0;
    }

    int general_work(int items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const auto* samples = static_cast<const gr_complex*>(in[0]);
        int taken = 0;
        while (d_cells_left == 0) {
            if (const auto frame = d_receiver->next_frame(d_deliver))
                announce(*frame, !out.empty());
            else if (taken < available[0])
                taken += d_receiver->push(samples + taken, available[0] - taken);
            else
                break;
        }
        publish_figures(nitems_read(0) + taken);
        consume_each(taken);
        const int count = std::min(items, d_cells_left);
        if (count > 0)
            std::copy_n(d_receiver->cells().end() - d_cells_left,
                        count,
                        static_cast<gr_complex*>(out[0]));
        d_cells_left -= count;
        return count;
    }

private:
    struct tally {
        std::uint64_t samples, bytes;
    };

    link_quality quality() const { return d_quality.get().value_or(link_quality{}); }

    void deliver(const packet& decoded)
    {
        message_port_pub(
            d_packets_port,
            pmt::cons(make_dict({ { "user", pmt::from_long(d_user) },
                                  { "offset",
                                    decoded.placed ? pmt::from_uint64(decoded.offset)
                                                   : pmt::PMT_NIL } }),
                      pmt::init_u8vector(decoded.length, decoded.bytes)));
    }

    void announce(const downlink_frame& frame, bool gives_cells)
    {
        if (frame.served && gives_cells) {
            d_cells_left = d_format.cells();
            add_item_tag(0,
                         nitems_written(0),
                         pmt::intern("frame"),
                         pmt::from_long(*frame.served),
                         alias_pmt());
        }
        if (!frame.report)
            return;
        pmt::pmt_t report = encode_report(*frame.report);
        for (const auto& [key, value] :
             { std::pair("sinr_db", frame.quality.sinr_db),
               std::pair("packet_loss", frame.quality.packet_loss),
               std::pair("offset_hz", frame.cfo_cycles * d_sample_rate_hz) })
            report = with(report, key, pmt::from_double(value));
        message_port_pub(
            d_reports_port,
            with(report, "frame_samples", pmt::from_long(d_format.frame_samples())));
    }

    void publish_figures(std::uint64_t samples)
    {
        const delivery_state& state = d_receiver->state();
        d_packets_received = state.losses.received;
        d_packets_lost = state.losses.lost;
        d_bytes_delivered = state.bytes_delivered;
        d_quality.set(d_receiver->quality());

        // Bytes come a frame at a time, so the mean is taken between two arrivals.
        const std::uint64_t frame = d_format.frame_samples();
        if (d_tallies.empty() || state.bytes_delivered > d_tallies.back().bytes ||
            samples > d_tallies.back().samples + 2 * frame)
            d_tallies.push_back({ samples, state.bytes_delivered });
        while (d_tallies.size() > 2 &&
               samples - d_tallies[1].samples >
                   std::max(goodput_s * d_sample_rate_hz, goodput_frames * frame))
            d_tallies.pop_front();
        const tally first = d_tallies.front(), last = d_tallies.back();
        d_goodput_bps.set(8 * d_sample_rate_hz * (last.bytes - first.bytes) /
                          std::max(last.samples - first.samples, frame));
    }

    const pmt::pmt_t d_reports_port = pmt::intern("reports");
    const pmt::pmt_t d_packets_port = pmt::intern("packets");
    const packet_handler d_deliver = [this](const packet& decoded) { deliver(decoded); };
    const int d_user;
    const double d_sample_rate_hz;
    downlink_format d_format;
    std::unique_ptr<packet_receiver> d_receiver;
    bool d_has_run = false;
    int d_cells_left = 0;
    std::deque<tally> d_tallies;
    expiring<link_quality> d_quality;
    expiring<double> d_goodput_bps;
    std::atomic<std::uint64_t> d_packets_received = 0, d_packets_lost = 0,
                               d_bytes_delivered = 0;
};

} // namespace

downlink_receiver::sptr downlink_receiver::make(const scenario& scenario,
                                                int user,
                                                double sample_rate_hz,
                                                const shifter_format& shifters)
{
    return gnuradio::make_block_sptr<downlink_receiver_impl>(
        with_single_antennas(scenario, "downlink_receiver"),
        user,
        sample_rate_hz,
        shifters);
}

} // namespace gr::movant
