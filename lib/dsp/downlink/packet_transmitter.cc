// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/packet_transmitter.h"
#include "core/beamforming/transceiver.h"
#include "core/estimation/sounding_code.h"
#include "dsp/volk_calls.h"

namespace gr::movant {
namespace {

// A fast radio reports more often than a room changes, and beams cost more than a frame.
constexpr double design_interval_s = 0.01;

} // namespace

packet_transmitter::packet_transmitter(downlink_format& format,
                                       double sample_rate_hz,
                                       const packet_format& packets,
                                       regularization kind,
                                       double power)
    : d_format(format),
      d_kind(kind),
      d_frames_between_designs(design_interval_s * sample_rate_hz /
                               format.frame_samples()),
      d_first_round(format.first_round()),
      d_amplitudes(format.steps, format.antennas),
      d_reports(format, sample_rate_hz),
      d_modulator(format.shape),
      d_to(format.antennas)
{
    set_power(power);
    for (int user = 0; user < format.streams; ++user)
        d_streams.push_back({ packet_codec(packets, user),
                              volk::vector<gr_complex>(downlink_format::packet_cells),
                              volk::vector<gr_complex>(format.bins()) });
}

void packet_transmitter::set_power(double power)
{
    d_power = power;
    const int antennas = d_format.antennas;
    for (int step = 0; step < d_format.steps; ++step)
        d_amplitudes.row(step) =
            (std::sqrt(power / antennas) * sounding_signs(step, antennas)).cast<float>();
    design_beams({});
}

std::vector<int>
packet_transmitter::choose_users(const std::vector<byte_queue>& queues) const
{
    // A user that would get no packet even with all the power must not drag the rest
    // down.
    std::vector<int> ready, in_reach;
    for (int user = 0; user < d_format.streams; ++user) {
        const complex_matrix* channel = d_reports.channel(user, d_frame);
        if (!channel || queues[user].count == 0)
            continue;
        ready.push_back(user);
        if (channel->squaredNorm() * d_format.antennas / d_format.bins() >
            d_streams[user].codec.min_sinr())
            in_reach.push_back(user);
    }
    return in_reach.empty() ? ready : in_reach;
}

void packet_transmitter::design_beams(std::vector<int> users)
{
    d_designed_frame = d_frame;
    d_designed_revision = d_reports.revision();
    d_chosen = users;
    for (; !users.empty(); users.pop_back()) {
        std::vector<complex_matrix> channels(
            d_format.bins(), complex_matrix(users.size(), d_format.antennas));
        for (std::size_t row = 0; row < users.size(); ++row) {
            const complex_matrix& reported = *d_reports.channel(users[row], d_frame);
            for (int bin = 0; bin < d_format.bins(); ++bin)
                channels[bin].row(row) = reported.col(bin);
        }
        try {
            // A report is in units of the noise, for one antenna's share of the power.
            d_modulator.set_weights(subcarrier_weights(
                channels, d_kind, d_power, d_power / d_format.antennas));
            break;
        } catch (const singular_channel& error) {
            if (!error.users.empty())
                std::swap(users[error.users.back()], users.back());
        }
    }
    d_served = std::move(users);
}

void packet_transmitter::write_training(gr_complex* const* antennas)
{
    const int length = d_format.slot_samples(), steps = d_format.steps;
    std::array<int, downlink_format::used_bins> repeated{};
    for (int bin = 0; bin < d_format.bins(); ++bin)
        repeated[bin] = d_format.repeated_step(0, bin);
    for (int n = 0; n < d_format.antennas; ++n) {
        for (int step = 0; step < steps; ++step)
            multiply_by(antennas[n] + step * length,
                        &d_first_round[step * length],
                        d_amplitudes(step, n),
                        length);
        const auto factor = [&](int bin) {
            return d_amplitudes(repeated[bin], n) *
                   frame_format::number_sign(d_frame, bin);
        };
        d_format.synthesize(steps, 0, factor, antennas[n] + steps * length);
    }
}

//! Precodes the bins that d_from points to.
void packet_transmitter::write_slot(int slot, gr_complex* const* antennas)
{
    for (int n = 0; n < d_format.antennas; ++n)
        d_to[n] = antennas[n] + slot * d_format.slot_samples();
    d_modulator.modulate({ d_from.data(), 1 }, { d_to.data(), 1 });
}

void packet_transmitter::write_packet(int first_slot,
                                      std::vector<byte_queue>& queues,
                                      gr_complex* const* antennas)
{
    d_from.clear();
    for (const int user : d_served) {
        user_state& stream = d_streams[user];
        byte_queue& queue = queues[user];
        const int length = std::min(queue.count, stream.codec.capacity());
        stream.codec.encode({ stream.offset, stream.sequence++, queue.bytes, length },
                            stream.cells.data());
        if (stream.offset)
            *stream.offset += length;
        queue = { queue.bytes + length, queue.count - length };
        d_from.push_back(stream.bins.data());
    }
    for (int part = 0; part < downlink_format::packet_slots; ++part) {
        const int slot = first_slot + part;
        for (const int user : d_served) {
            gr_complex* bins = d_streams[user].bins.data();
            const gr_complex* cells =
                &d_streams[user].cells[part * downlink_format::slot_cells];
            downlink_format::for_each_run(slot, [&](int bin, int cell, int count) {
                std::copy_n(cells + cell, count, bins + bin);
            });
            for (int index = 0; index < downlink_format::slot_pilots; ++index)
                bins[downlink_format::pilot_bin(slot, index)] =
                    d_format.pilots(slot, user)[index];
        }
        write_slot(d_format.preamble_slots() + slot, antennas);
    }
}

void packet_transmitter::send(std::vector<byte_queue>& queues,
                              gr_complex* const* antennas)
{
    std::vector<int> users = choose_users(queues);
    if (users != d_chosen || (d_reports.revision() != d_designed_revision &&
                              d_frame - d_designed_frame > d_frames_between_designs))
        design_beams(std::move(users));
    write_training(antennas);
    if (d_served.empty()) {
        const int training = d_format.training_slots * d_format.slot_samples();
        for (int n = 0; n < d_format.antennas; ++n)
            std::fill(antennas[n] + training, antennas[n] + d_format.frame_samples(), 0);
    } else {
        d_from.clear();
        for (const int user : d_served)
            d_from.push_back(d_format.symbols(d_format.training_slots, user));
        write_slot(d_format.training_slots, antennas);
        for (int packet = 0; packet < d_format.packets(); ++packet)
            write_packet(packet * downlink_format::packet_slots, queues, antennas);
    }
    ++d_frame;
}

} // namespace gr::movant
