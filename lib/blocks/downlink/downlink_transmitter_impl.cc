// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/full_scale_tag.h"
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "blocks/downlink/report_message.h"
#include "core/beamforming/phase_shifters.h"
#include "dsp/dac.h"
#include "dsp/downlink/packet_transmitter.h"
#include "kernels/products.h"
#include <gnuradio/movant/downlink_transmitter.h>

#include <atomic>

namespace gr::movant {
namespace {

// How far ahead of its readers an adaptive transmitter works, unless a user says
// otherwise.
constexpr double lead_s = 2e-3;

item_shape frame_as_item(const frame_format& format)
{
    item_shape shape;
    shape.inputs = shape.outputs = format.frame_samples();
    shape.takes_tags = false;
    return shape;
}

class downlink_transmitter_impl : public live_layout_block<downlink_transmitter>
{
public:
    downlink_transmitter_impl(const scenario& scenario,
                              double sample_rate_hz,
                              const packet_format& packets,
                              regularization kind,
                              double backoff_db,
                              bool dac,
                              const shifter_format& shifters)
        : gr::block(
              "downlink_transmitter",
              gr::io_signature::make(scenario.users.size(), scenario.users.size(), 1),
              channel_ports(rf_chains(scenario.array, shifters.architecture), false)),
          live_layout_block(scenario),
          d_packets(packets),
          d_dac(dac),
          d_first_power_w(scenario.tx_power_w()),
          d_format(scenario, shifters, sample_rate_hz),
          d_dac_power(dac_power(backoff_db, d_format.antennas)),
          d_lead_samples(
              std::min<long>(lead_s * sample_rate_hz, 2L * d_format.frame_samples())),
          d_transmitter(d_format, sample_rate_hz, packets, kind, power()),
          d_queues(d_format.streams),
          d_out(d_format.antennas, false),
          d_changes(
              *this,
              d_mutex,
              d_logger,
              [this](const message& change) { move(change); },
              frame_as_item(d_format))
    {
        check_precoder(kind, packets, scenario.users, d_format);
        set_output_multiple(packets.adaptive() ? d_format.slot_samples()
                                               : d_format.frame_samples());
        // From this GNU Radio makes the inputs' buffers large enough for a frame's bytes.
        set_relative_rate(output_multiple(), d_format.frame_samples());
        d_changes.listen("reports", [this](const message& report) {
            d_transmitter.enter(read_report(report, d_format));
            if (const std::string fault = d_transmitter.shifter_fault();
                std::exchange(d_fault, fault) != fault && !fault.empty())
                log_error(*d_logger, fault);
        });
    }

    std::uint64_t clips() const override { return d_clips; }

    std::map<std::string, std::uint64_t> counts(int user) override
    {
        require_within("user", user, 0, d_format.streams - 1);
        const std::lock_guard lock(d_mutex);
        const send_window& window = d_transmitter.window(user);
        return { { "packets_sent", window.packets_sent },
                 { "bytes_sent", window.bytes_taken() },
                 { "bytes_resent", window.bytes_sent - window.bytes_taken() },
                 { "bytes_acknowledged", window.bytes_acknowledged() } };
    }

    unsigned sound() override
    {
        const std::lock_guard lock(d_mutex);
        return d_transmitter.request_sweep();
    }

    std::string shifter_fault() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_fault;
    }

    bool set_backoff_db(double backoff_db) override
    {
        return setting([&] {
            d_dac_power = dac_power(backoff_db, d_format.antennas);
            d_transmitter.set_power(power());
        });
    }

    bool set_regularization(regularization kind) override
    {
        return setting([&] {
            check_precoder(kind, d_packets, d_held.scenario.users, d_format);
            d_transmitter.set_kind(kind);
        });
    }

    bool start() override
    {
        d_changes.restart();
        const std::lock_guard lock(d_mutex);
        d_transmitter.forget_reports();
        d_scale_tag.restart();
        // GNU Radio has dropped the bytes in all buffers upstream, and nobody counts
        // them.
        if (std::exchange(d_has_run, true))
            for (int user = 0; user < d_format.streams; ++user)
                d_transmitter.window(user).forget_places();
        return true;
    }

    // Beams age while their samples wait in the output buffers, which are made after
    // this.
    bool check_topology(int, int outputs) override
    {
        const long half_the_default = std::max(4096, 4 * d_format.slot_samples());
        for (int n = 0; d_packets.adaptive() && n < outputs; ++n)
            if (min_output_buffer(n) <= 0 && max_output_buffer(n) <= 0) {
                if (d_lead_samples > half_the_default)
                    set_min_output_buffer(n, d_lead_samples);
                else
                    set_max_output_buffer(n, half_the_default);
            }
        return true;
    }

    bool stop() override
    {
        return min_output_buffer(0) <= 0 || keep_buffers_large(*this);
    }

    // A user without bytes holds nobody up.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
    }

    // No further than the frame's end, so that the next has the latest reports.
    int general_work(int items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int length = d_format.slot_samples();
        const int first = nitems_written(0) / length % d_format.slots();
        const int count = std::min(items / length, d_format.slots() - first);
        if (first == 0)
            begin_frame(available, in);
        d_transmitter.write(first, first + count, d_out.at(out, 0).channels);
        if (d_dac)
            limit_peaks(out, count * length);
        return count * length;
    }

private:
    void begin_frame(const gr_vector_int& available, const gr_vector_const_void_star& in)
    {
        for (std::size_t k = 0; k < d_queues.size(); ++k)
            d_queues[k] = { static_cast<const std::uint8_t*>(in[k]), available[k] };
        d_changes.run(1, [&](int, int) {
            if (d_dac)
                d_scale_tag.emit(d_first_power_w / d_dac_power);
            for (const code_change& change :
                 d_transmitter.begin_frame(d_queues, /*wait=*/false))
                add_item_tag(0,
                             nitems_written(0) + change.sample,
                             pmt::intern("codes"),
                             pmt::init_u16vector(change.codes.size(), change.codes),
                             alias_pmt());
        });
        for (std::size_t k = 0; k < d_queues.size(); ++k)
            consume(k, available[k] - d_queues[k].count);
    }

    void move(const message& change)
    {
        scene next = d_held.after(change);
        if (change.find("users") || next.positions_m != d_held.positions_m ||
            next.scenario.array.orientations_rad !=
                d_held.scenario.array.orientations_rad ||
            !(user_poses::of(next.scenario.users) ==
              user_poses::of(d_held.scenario.users)))
            d_transmitter.forget_reports();
        d_held = std::move(next);
    }

    void adopt(const scenario_change& change) override
    {
        if (moved(change))
            d_transmitter.forget_reports();
        d_transmitter.set_power(power());
        d_changes.follow_setter(moved(change));
    }

    double power() const
    {
        const double power_w = d_held.scenario.tx_power_w();
        return d_dac ? d_dac_power * (power_w / d_first_power_w) : power_w;
    }

    void limit_peaks(const gr_vector_void_star& out, int samples)
    {
        const int length = d_format.slot_samples();
        for (int first = 0; first < samples; first += length) {
            const streams<gr_complex> slot = d_out.at(out, first);
            const auto fits = [&](const gr_complex* samples) {
                return kernels::peak_part(samples, length) <= 1;
            };
            if (!std::all_of(slot.channels, slot.channels + d_format.antennas, fits))
                d_clips += scale_to_dac(
                    { slot.channels, 1 }, slot, d_format.antennas, length, 1);
        }
    }

    const packet_format d_packets;
    const bool d_dac;
    const double d_first_power_w;
    full_scale_tag d_scale_tag{ *this };
    bool d_has_run = false;
    std::string d_fault;
    downlink_format d_format;
    double d_dac_power; //!< What the first power comes to at the DACs.
    const long d_lead_samples;
    packet_transmitter d_transmitter;
    std::vector<byte_queue> d_queues;
    output_view d_out;
    change_schedule d_changes;
    std::atomic<std::uint64_t> d_clips = 0;
};

} // namespace

downlink_transmitter::sptr downlink_transmitter::make(const scenario& scenario,
                                                      double sample_rate_hz,
                                                      const packet_format& format,
                                                      regularization kind,
                                                      double backoff_db,
                                                      bool dac,
                                                      const shifter_format& shifters)
{
    return gnuradio::make_block_sptr<downlink_transmitter_impl>(
        with_single_antennas(scenario, "downlink_transmitter"),
        sample_rate_hz,
        format,
        kind,
        backoff_db,
        dac,
        shifters);
}

} // namespace gr::movant
