// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/expiring.h"
#include "blocks/common/live_block.h"
#include "blocks/common/messages.h"
#include "dsp/downlink/packet_receiver.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/movant/downlink_receiver.h>

namespace gr::movant {
namespace {

class downlink_receiver_impl : public live_block<downlink_receiver>
{
public:
    downlink_receiver_impl(const scenario& scenario,
                           int user,
                           double sample_rate_hz,
                           const packet_format& packets)
        : gr::block("downlink_receiver",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(0, 1, sizeof(gr_complex))),
          live_block(scenario),
          d_user(user),
          d_sample_rate_hz(sample_rate_hz),
          d_packet_format(packets),
          d_format(scenario),
          // Made here, since planning its FFTs would make a radio overflow at the start.
          d_receiver(std::make_unique<packet_receiver>(d_format, packets, user))
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_reports_port);
        message_port_register_out(d_packets_port);
    }

    double sinr_db() const override { return quality().sinr_db; }
    double packet_loss() const override { return quality().packet_loss; }

    // What was received before a restart does not join up with what follows.
    bool start() override
    {
        if (std::exchange(d_has_run, true))
            d_receiver =
                std::make_unique<packet_receiver>(d_format, d_packet_format, d_user);
        d_cells_left = 0;
        d_quality.start();
        return true;
    }

    bool stop() override
    {
        d_quality.stop();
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
        consume_each(taken);
        d_quality.set(d_receiver->quality());
        const int count = std::min(items, d_cells_left);
        if (count > 0)
            std::copy_n(d_receiver->cells().end() - d_cells_left,
                        count,
                        static_cast<gr_complex*>(out[0]));
        d_cells_left -= count;
        return count;
    }

private:
    link_quality quality() const { return d_quality.get().value_or(link_quality{}); }

    void deliver(const packet& decoded)
    {
        message_port_pub(
            d_packets_port,
            pmt::cons(make_dict({ { "user", pmt::from_long(d_user) },
                                  { "offset",
                                    decoded.offset ? pmt::from_uint64(*decoded.offset)
                                                   : pmt::PMT_NIL } }),
                      pmt::init_u8vector(decoded.length, decoded.bytes)));
    }

    void announce(const downlink_frame& frame, bool gives_cells)
    {
        const downlink_estimate& estimate = frame.estimate;
        const pmt::pmt_t number = pmt::from_long(estimate.number);
        if (frame.quality && gives_cells) {
            d_cells_left = d_format.cells();
            add_item_tag(0, nitems_written(0), pmt::intern("frame"), number, alias_pmt());
        }
        if (estimate.channel.size() == 0)
            return;
        const link_quality measured = frame.quality.value_or(link_quality{});
        message_port_pub(
            d_reports_port,
            make_dict(
                { { "user", pmt::from_long(d_user) },
                  { "frame", number },
                  { "sinr_db", pmt::from_double(measured.sinr_db) },
                  { "packet_loss", pmt::from_double(measured.packet_loss) },
                  { "offset_hz",
                    pmt::from_double(estimate.offsets.cfo_cycles * d_sample_rate_hz) },
                  { "channel", encode_matrix(estimate.channel.cast<complex>()) } }));
    }

    const pmt::pmt_t d_reports_port = pmt::intern("reports");
    const pmt::pmt_t d_packets_port = pmt::intern("packets");
    const packet_receiver::packet_handler d_deliver = [this](const packet& decoded) {
        deliver(decoded);
    };
    const int d_user;
    const double d_sample_rate_hz;
    const packet_format d_packet_format;
    downlink_format d_format;
    std::unique_ptr<packet_receiver> d_receiver;
    bool d_has_run = false;
    int d_cells_left = 0;
    expiring<link_quality> d_quality;
};

} // namespace

downlink_receiver::sptr downlink_receiver::make(const scenario& given,
                                                int user,
                                                double sample_rate_hz,
                                                const packet_format& format)
{
    const scenario scenario = with_single_antennas(given, "downlink_receiver");
    require_within("user", user, 0, scenario.users.size() - 1.0);
    require_within("sample_rate_hz", sample_rate_hz, 1, scenario.carrier_hz);
    return gnuradio::make_block_sptr<downlink_receiver_impl>(
        scenario, user, sample_rate_hz, format);
}

} // namespace gr::movant
