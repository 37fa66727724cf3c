// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/packet_transmitter.h"
#include "core/estimation/sounding_code.h"
#include "dsp/volk_calls.h"

namespace gr::movant {

packet_transmitter::packet_transmitter(downlink_format& format,
                                       double sample_rate_hz,
                                       const packet_format& packets,
                                       regularization kind,
                                       double power)
    : d_format(format),
      d_adaptive(packets.adaptive()),
      d_kind(kind),
      d_power(power),
      d_first_round(format.first_round()),
      d_probe(format.slot_samples()),
      d_signs(format.steps, format.antennas),
      d_reports(format, sample_rate_hz),
      d_scheduler(format, d_reports, sample_rate_hz, packets),
      d_headers(format),
      d_packets(format),
      d_modulator(format.shape),
      d_users(format.streams,
              { send_window(d_adaptive),
                {},
                volk::vector<gr_complex>(format.cells()),
                volk::vector<gr_complex>(format.bins()) }),
      d_to(format.antennas)
{
    for (int step = 0; step < format.steps; ++step)
        d_signs.row(step) = sounding_signs(step, format.antennas).cast<float>();
    format.synthesize(
        format.training_slots, 0, [](int) { return 1.0F; }, d_probe.data());
    if (format.sweep.probes > 0)
        d_beam.emplace(format, d_reports);
}

void packet_transmitter::enter(const link_report& report)
{
    const int user = report.user;
    const auto frame = d_reports.enter(user, report.number, report.channel, d_frame);
    if (frame && d_beam)
        d_beam->enter(report, *frame);
    if (!frame || !d_adaptive)
        return;
    const std::optional<double> arrived =
        window(user).acknowledge(report.acknowledged, *frame);
    d_scheduler.control(user).learn(
        *frame, report.effective_sinr_db, arrived, d_reports.round_trip(user));
}

const std::vector<code_change>&
packet_transmitter::begin_frame(std::vector<byte_queue>& queues, bool wait)
{
    if (d_beam)
        d_shifting = d_beam->plan(d_frame, wait);
    std::vector<int> ready;
    for (int user = 0; user < d_format.streams; ++user)
        if (d_reports.channel(user, d_frame) && window(user).has_bytes(queues[user]) &&
            (!d_beam || (d_shifting.changes.empty() && d_beam->serves(user))))
            ready.push_back(user);
    d_amplitude = std::sqrt(d_power / d_format.antennas);
    if (std::optional<frame_plan> plan = d_scheduler.plan(ready, d_kind, d_frame)) {
        d_grants = std::move(plan->grants);
        if (!d_grants.empty())
            d_modulator.set_weights(plan->weights, std::sqrt(d_power / d_format.ports()));
    }
    for (const grant& each : d_grants) {
        user_state& to = d_users[each.user];
        to.header = { unsigned(d_frame), each.rate, d_adaptive };
        const int capacity = packet_codec::capacity(each.rate, d_adaptive);
        for (int first = 0; first < d_format.cells();
             first += downlink_format::packet_cells)
            d_packets.encode(to.header,
                             each.user,
                             to.window.next(queues[each.user], capacity, d_frame),
                             &to.cells[first]);
    }
    ++d_frame;
    return d_shifting.changes;
}

const gr_complex* packet_transmitter::precoded_bins(int slot, int user)
{
    if (slot == downlink_format::pilot_slot)
        return d_format.symbols(d_format.training_slots, user);
    gr_complex* bins = d_users[user].bins.data();
    if (slot == downlink_format::header_slot) {
        d_headers.encode(d_users[user].header, user, bins);
        return bins;
    }
    slot -= downlink_format::first_payload_slot;
    const gr_complex* cells = &d_users[user].cells[d_format.first_cell(slot, d_adaptive)];
    downlink_format::for_each_run(slot, [&](int bin, int cell, int count) {
        std::copy_n(cells + cell, count, bins + bin);
    });
    for (int index = 0; index < downlink_format::slot_pilots; ++index)
        bins[downlink_format::pilot_bin(slot, index)] =
            d_format.pilots(slot, user)[index];
    return bins;
}

void packet_transmitter::write_signed(const gr_complex* slot, int step)
{
    for (int n = 0; n < d_format.antennas; ++n)
        multiply_by(
            d_to[n], slot, d_amplitude * d_signs(step, n), d_format.slot_samples());
}

//! A step of the first round; after those the second round, and then the frame's number.
void packet_transmitter::write_training(int step)
{
    const int steps = d_format.steps;
    if (step < steps)
        return write_signed(&d_first_round[step * d_format.slot_samples()], step);
    // The payload has been written, so the users' bins are free.
    for (int band = 0; step > steps && band < d_format.subbands; ++band)
        d_headers.encode({ unsigned(d_frame - 1), 0, false, d_shifting.sweep_part },
                         d_format.streams + band,
                         d_users[band].bins.data());
    const auto sent = [&](int band) {
        return step > steps ? d_users[band].bins.data() : d_format.symbols(step, band);
    };
    std::array<int, downlink_format::used_bins> repeated{};
    for (int bin = 0; bin < d_format.bins(); ++bin)
        repeated[bin] = d_format.repeated_step(0, bin);
    for (int n = 0; n < d_format.antennas; ++n)
        d_format.synthesize(
            sent,
            [&](int bin) { return d_amplitude * d_signs(repeated[bin], n); },
            d_to[n]);
}

void packet_transmitter::write(int first, int end, gr_complex* const* antennas)
{
    const int length = d_format.slot_samples(), first_step = d_format.lead / length;
    const sweep_format& sweep = d_format.sweep;
    const int sweep_slots =
        d_shifting.sweep_part > 0 ? d_shifting.changes.size() * sweep.state_slots() : 0;
    std::copy_n(antennas, d_to.size(), d_to.begin());
    for (int slot = first; slot < end; ++slot) {
        if (slot >= first_step) {
            write_training(slot - first_step);
        } else if (slot < sweep_slots && slot % sweep.state_slots() >= sweep.gap_slots) {
            write_signed(d_probe.data(), slot % sweep.state_slots() - sweep.gap_slots);
        } else if (d_grants.empty()) {
            for (gr_complex* to : d_to)
                std::fill_n(to, length, 0);
        } else {
            d_from.clear();
            for (const grant& each : d_grants)
                d_from.push_back(precoded_bins(slot, each.user));
            d_modulator.modulate({ d_from.data(), 1 }, { d_to.data(), 1 });
        }
        for (gr_complex*& to : d_to)
            to += length;
    }
}

} // namespace gr::movant
