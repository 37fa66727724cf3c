// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/downlink/lock_step.h"
#include "blocks/emulator/emulated_air.h"
#include "core/base/interruption.h"
#include "core/base/random.h"
#include "dsp/downlink/packet_receiver.h"
#include "dsp/downlink/packet_transmitter.h"
#include <gnuradio/movant/channel_emulator.h>

namespace gr::movant {
namespace {

// The first of these finds the frames, and the rest let the rates settle.
constexpr int settling_round_trips = 5;

message layout_of(const result& placed, const scenario& scenario)
{
    if (placed.architecture == architecture::unprecoded || placed.link != link::downlink)
        throw bad_value("result",
                        "must be for a downlink with beams, as the packets are");
    pmt::pmt_t dict = make_dict({ { "positions_m", encode_doubles(placed.positions) } });
    if (placed.orientations_rad.size() != 0)
        dict = with(dict, "orientations_rad", encode_doubles(placed.orientations_rad));
    if (user_poses::of(scenario.users).positions_m.empty())
        return message(dict);
    return message(
        with_user_layouts(dict, { placed.user_positions, placed.user_orientations_rad }));
}

shifter_format shifters_of(const emulator_options& air)
{
    return { air.architecture, air.switch_time_s, air.phase_bits };
}

//! Both ends and the air between them. Every user always has bytes to send.
class lock_step_link
{
public:
    lock_step_link(const scenario& scenario,
                   const result* placed,
                   const lock_step_options& options)
        : d_emulator(channel_emulator::make(scenario, options.air)),
          d_air(dynamic_cast<emulated_air&>(*d_emulator)),
          d_format(scenario, shifters_of(options.air), options.air.sample_rate_hz),
          d_transmitter(d_format,
                        options.air.sample_rate_hz,
                        options.packets,
                        options.kind,
                        scenario.tx_power_w()),
          // A report leaves just after its frame has ended, and so misses the next one.
          d_reports(1 + int(options.feedback_s * options.air.sample_rate_hz /
                            d_format.frame_samples())),
          d_sent(d_format.antennas, d_format.frame_samples()),
          d_heard(d_format.streams, d_format.frame_samples()),
          d_bytes(d_format.cells())
    {
        check_precoder(options.kind, options.packets, scenario.users, d_format);
        if (placed)
            d_air.move_antennas(layout_of(*placed, scenario));
        for (int user = 0; user < d_format.streams; ++user)
            d_receivers.emplace_back(
                d_heard_formats.emplace_back(
                    scenario, shifters_of(options.air), options.air.sample_rate_hz, user),
                user);
        random_source random(options.air.seed, purpose::radios);
        for (std::uint8_t& byte : d_bytes)
            byte = random.bits();
    }

    int round_trip_frames() const
    {
        return d_reports.size() + 1 + d_format.sweep.frames();
    }
    int frame_samples() const { return d_format.frame_samples(); }

    //! Runs one frame. Returns each user's packets sent, packets received and bytes
    //! delivered in all frames before it, of which the receivers have now heard the end.
    real_matrix step()
    {
        std::vector<link_report>& due = d_reports[d_frame++ % d_reports.size()];
        for (const link_report& report : std::exchange(due, {}))
            d_transmitter.enter(report);
        real_matrix counts(d_format.streams, 3);
        for (int user = 0; user < d_format.streams; ++user)
            counts(user, 0) = d_transmitter.window(user).packets_sent;

        std::vector<byte_queue> queues(d_format.streams,
                                       { d_bytes.data(), int(d_bytes.size()) });
        for (const code_change& change : d_transmitter.begin_frame(queues))
            d_air.latch(change.codes, change.sample);
        const auto sent = rows_of(d_sent), heard = rows_of(d_heard);
        d_transmitter.write(0, d_format.slots(), sent.data());
        if (!d_air.carry({ sent.begin(), sent.end() },
                         { heard.begin(), heard.end() },
                         0,
                         frame_samples()))
            throw bad_value("frames",
                            text("after ",
                                 d_frame,
                                 " in all, a moving path's delay has outgrown the "
                                 "wideband filter; count fewer"));

        for (int user = 0; user < d_format.streams; ++user) {
            packet_receiver& receiver = d_receivers[user];
            for (int taken = 0; taken < frame_samples();) {
                taken += receiver.push(heard[user] + taken, frame_samples() - taken);
                while (auto frame = receiver.next_frame([](const packet&) {}))
                    if (frame->report)
                        due.push_back(std::move(*frame->report));
            }
            counts(user, 1) = receiver.state().losses.received;
            // With those that wait for a lost one, or a short count would swing widely.
            counts(user, 2) = receiver.state().bytes_delivered;
            for (const byte_range& range : receiver.state().window.state().received)
                counts(user, 2) += range.begin > 0 ? range.end - range.begin : 0;
        }
        allow_interruption(1e3 * d_heard.size());
        return counts;
    }

private:
    static std::vector<gr_complex*> rows_of(matrix<gr_complex>& samples)
    {
        std::vector<gr_complex*> rows(samples.rows());
        for (std::size_t row = 0; row < rows.size(); ++row)
            rows[row] = &samples(row, 0);
        return rows;
    }

    const channel_emulator::sptr d_emulator;
    emulated_air& d_air;
    downlink_format d_format;
    packet_transmitter d_transmitter;
    std::deque<downlink_format> d_heard_formats; //!< Each user may have a sub-band.
    std::deque<packet_receiver> d_receivers;
    std::vector<std::vector<link_report>> d_reports; //!< A delay line.
    matrix<gr_complex> d_sent, d_heard;
    std::vector<std::uint8_t> d_bytes;
    std::size_t d_frame = 0;
};

} // namespace

downlink_figures simulate_downlink(const scenario& given,
                                   const result* placed,
                                   const lock_step_options& options)
{
    const scenario scenario = with_single_antennas(given, "simulate_downlink");
    require_within("frames", options.frames, 1, 1e9);
    require_within("feedback_s", options.feedback_s, 0, 1);
    lock_step_link link(scenario, placed, options);
    real_matrix before, counts;
    for (int frame = 0; frame <= settling_round_trips * link.round_trip_frames(); ++frame)
        before = link.step();
    for (int frame = 0; frame < options.frames; ++frame)
        counts = link.step() - before;
    const double time_s =
        1.0 * options.frames * link.frame_samples() / options.air.sample_rate_hz;
    return { 8 / time_s * counts.col(2),
             1 - counts.col(1).array() / counts.col(0).array() };
}

} // namespace gr::movant
