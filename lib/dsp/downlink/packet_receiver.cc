// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/packet_receiver.h"
#include "core/estimation/link_estimate.h"

namespace gr::movant {

packet_receiver::packet_receiver(downlink_format& format,
                                 const packet_format& packets,
                                 int user)
    : d_format(format),
      d_detector(format),
      d_sync(format, d_detector, downlink_estimator::margin),
      d_smoother(format),
      d_estimator(format, d_smoother),
      d_payload(format, d_smoother, packets.modulation, user),
      d_codec(packets, user),
      d_cells(format.cells())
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
        auto estimate = d_estimator.measure(*candidate, d_payload.drift_samples());
        if (!estimate) {
            d_sync.reject();
            continue;
        }
        const int late = estimate->timing_samples;
        const auto quality =
            read_packets(candidate->samples + late, estimate->offsets, deliver);
        d_sync.accept(late);
        return downlink_frame{ std::move(*estimate), quality };
    }
    return std::nullopt;
}

std::optional<link_quality> packet_receiver::read_packets(const gr_complex* frame,
                                                          const sync_offsets& offsets,
                                                          const packet_handler& deliver)
{
    const auto pilot_error = d_payload.equalise(frame, offsets, d_cells.data());
    if (!pilot_error)
        return std::nullopt;
    // A packet whose CRC holds says what each of its symbols should have been. Decisions
    // would flatter a poor link, so a frame with a broken packet is judged by its pilots.
    bool crc_passed = true;
    double error = 0;
    for (int first = 0; first < d_format.cells();
         first += downlink_format::packet_cells) {
        if (const auto decoded = d_codec.decode(&d_cells[first])) {
            d_losses.passed(decoded->sequence);
            error += d_codec.mean_squared_error(&d_cells[first]) / d_format.packets();
            if (decoded->length > 0)
                deliver(*decoded);
        } else {
            d_losses.failed();
            crc_passed = false;
        }
    }
    link_estimate link;
    link.gain = link.sent_energy = 1;
    link.residual_energy = crc_passed ? error : *pilot_error;
    d_samples_since_served = 0;
    d_quality = { link.sinr_db(), d_losses.share() };
    return d_quality;
}

std::optional<link_quality> packet_receiver::quality() const
{
    constexpr std::int64_t lasting_frames = 3;
    return d_samples_since_served > lasting_frames * d_format.frame_samples()
               ? std::nullopt
               : d_quality;
}

} // namespace gr::movant
