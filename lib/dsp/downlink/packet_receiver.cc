// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/packet_receiver.h"
#include "core/base/units.h"
#include "core/estimation/link_estimate.h"

namespace gr::movant {

packet_receiver::packet_receiver(downlink_format& format,
                                 int user,
                                 delivery_state earlier)
    : d_format(format),
      d_user(user),
      d_detector(format),
      d_sync(format, d_detector, format.margin()),
      d_smoother(format),
      d_estimator(format, d_smoother),
      d_payload(format, d_smoother, user),
      d_codec(format),
      d_state(std::move(earlier))
{
}

int packet_receiver::push(const gr_complex* samples, int count)
{
    const int taken = d_sync.push(samples, count);
    d_samples_since_served += taken;
    return taken;
}

std::optional<downlink_frame> packet_receiver::next_frame(const packet_handler& deliver)
{
    while (const auto candidate = d_sync.candidate()) {
        const auto estimate = d_estimator.measure(*candidate, d_payload.drift_samples());
        // A payload follows the last training symbols, whatever has become of its own.
        const bool follows = d_sync.locked();
        const int late = estimate ? estimate->timing_samples : 0;
        downlink_frame frame;
        if (!follows && estimate)
            d_offsets = estimate->offsets;
        if ((follows || estimate) && candidate->start >= d_unread_from)
            frame.served = read_payload(
                candidate->samples - d_format.lead + (follows ? 0 : late), deliver);
        if (frame.served) {
            d_served = frame.served;
            d_unread_from = candidate->start + d_format.slot_samples();
        }
        if (estimate) {
            d_sync.accept(late);
            d_offsets = estimate->offsets;
        } else {
            d_sync.reject();
        }
        if (estimate && estimate->channel.size() > 0) {
            if (d_served == estimate->number)
                frame.quality = quality().value_or(link_quality{});
            else if (const auto last = quality(); last && d_format.sweep.probes > 0)
                frame.quality = { last->sinr_db,
                                  last->packet_loss }; // a sweep is no outage
            frame.cfo_cycles = d_offsets.cfo_cycles;
            frame.report = { d_user,
                             estimate->number,
                             estimate->channel.cast<complex>(),
                             frame.quality.effective_sinr_db,
                             d_state.window.state(),
                             estimate->swept,
                             estimate->noise_power };
        }
        if (frame.report || frame.served)
            return frame;
    }
    return std::nullopt;
}

std::optional<unsigned> packet_receiver::read_payload(const gr_complex* frame,
                                                      const packet_handler& deliver)
{
    const auto payload = d_payload.equalise(frame, d_offsets);
    if (!payload)
        return std::nullopt;
    const frame_header& header = payload->header;
    const packet_handler count_and_deliver = [&](const packet& fresh) {
        d_state.bytes_delivered += fresh.length;
        deliver(fresh);
    };
    // A packet whose CRC holds says what each of its symbols should have been. Decisions
    // would flatter a poor link, so a frame with a broken packet is judged by its pilots.
    bool crc_passed = true;
    double error = 0;
    for (int first = 0; first < d_format.cells();
         first += downlink_format::packet_cells) {
        const gr_complex* symbols = &cells()[first];
        const auto decoded =
            d_codec.decode(header, d_user, { symbols, d_payload.weights() + first });
        if (!decoded) {
            d_state.losses.failed();
            crc_passed = false;
            continue;
        }
        d_state.losses.passed(decoded->sequence);
        if (crc_passed)
            error += d_codec.block(header.rate).mean_squared_error(symbols) /
                     d_format.packets();
        if (header.adaptive)
            d_state.window.add(*decoded, count_and_deliver);
        else if (decoded->length > 0)
            count_and_deliver(*decoded);
    }
    link_estimate link;
    link.gain = link.sent_energy = 1;
    link.residual_energy = crc_passed ? error : payload->mean_squared_error;
    d_samples_since_served = 0;
    d_quality = { link.sinr_db(), d_state.losses.share() };
    if (header.adaptive)
        d_quality.effective_sinr_db = to_db(payload->effective_sinr);
    return header.number;
}

std::optional<link_quality> packet_receiver::quality() const
{
    const std::int64_t lasting_frames = 3 + d_format.sweep.frames();
    if (!d_served || d_samples_since_served > lasting_frames * d_format.frame_samples())
        return std::nullopt;
    return d_quality;
}

} // namespace gr::movant
