// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/downlink_listener.h"
#include "core/estimation/link_estimate.h"

namespace gr::movant {

downlink_listener::downlink_listener(downlink_format& format,
                                     const packet_format& packets,
                                     int user)
    : d_format(format),
      d_finder(format),
      d_follower(format, d_finder, header_reader::margin),
      d_smoother(format),
      d_header(format, d_smoother),
      d_payload(format, d_smoother, packets.modulation, user),
      d_codec(packets, user),
      d_cells(format.cells())
{
}

int downlink_listener::hear(const gr_complex* samples, int count)
{
    const int taken = d_follower.hear(samples, count);
    d_samples_since_served += taken;
    return taken;
}

std::optional<downlink_frame> downlink_listener::next_frame(const packet_handler& deliver)
{
    while (const auto candidate = d_follower.candidate()) {
        auto header = d_header.read(*candidate, d_payload.drift_samples());
        if (!header) {
            d_follower.reject();
            continue;
        }
        const int late = header->late_samples;
        const auto figures =
            read_packets(candidate->samples + late, header->shift, deliver);
        d_follower.accept(late);
        return downlink_frame{ std::move(*header), figures };
    }
    return std::nullopt;
}

std::optional<link_figures> downlink_listener::read_packets(const gr_complex* frame,
                                                            const frame_shift& shift,
                                                            const packet_handler& deliver)
{
    const auto pilot_error = d_payload.read(frame, shift, d_cells.data());
    if (!pilot_error)
        return std::nullopt;
    // A whole packet says what each of its symbols should have been. Decisions would
    // flatter a poor link, so a frame with a broken packet is judged by its pilots.
    bool whole = true;
    double error = 0;
    for (int first = 0; first < d_format.cells();
         first += downlink_format::packet_cells) {
        if (const auto heard = d_codec.decode(&d_cells[first])) {
            d_losses.passed(heard->sequence);
            error += d_codec.error_of(&d_cells[first]) / d_format.packets();
            if (heard->length > 0)
                deliver(*heard);
        } else {
            d_losses.failed();
            whole = false;
        }
    }
    d_samples_since_served = 0;
    d_figures = { link_estimate{ 1, 1, whole ? error : *pilot_error }.sinr_db(),
                  d_losses.share() };
    return d_figures;
}

std::optional<link_figures> downlink_listener::figures() const
{
    constexpr std::int64_t lasting_frames = 3;
    return d_samples_since_served > lasting_frames * d_format.frame_samples()
               ? std::nullopt
               : d_figures;
}

} // namespace gr::movant
