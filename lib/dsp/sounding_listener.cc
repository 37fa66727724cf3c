// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sounding_listener.h"

#include <algorithm>
#include <utility>

namespace gr::movant {

sounding_listener::sounding_listener(const frame_format& format,
                                     frame_finder& finder,
                                     frame_estimator& estimator,
                                     int stream)
    : d_format(format),
      d_finder(finder),
      d_estimator(estimator),
      d_stream(stream),
      d_follower(format, finder, frame_estimator::margin),
      d_counter(format.frame_samples())
{
}

std::optional<heard_frame> sounding_listener::next()
{
    while (const auto candidate = d_follower.candidate())
        if (auto frame = examine(*candidate))
            return frame;
    return std::nullopt;
}

//! A burst over the whole header, or a gap just before its precoded slots, shows only
//! against earlier frames. A change that lasts is believed.
bool sounding_listener::suddenly_worse(const header_reading& header)
{
    constexpr std::size_t frames_compared = 3;
    constexpr double noise_rise = 4, harmless_share = 0.05; // of the power heard
    constexpr double sinr_fall_db = 6, poor_db = 10;
    const frame_report& report = header.report;

    const bool louder = !d_noise_w.empty() &&
                        report.noise_w > noise_rise * *std::min_element(d_noise_w.begin(),
                                                                        d_noise_w.end()) +
                                             harmless_share * header.heard_w;
    if (d_noise_w.size() == frames_compared)
        d_noise_w.pop_front();
    d_noise_w.push_back(report.noise_w);

    // Below 0 dB the figure scatters too widely to tell.
    const double before_db = std::exchange(d_sinr_db, report.sinr_db).value_or(0);
    return louder || (before_db > 0 &&
                      report.sinr_db < std::min(before_db - sinr_fall_db, poor_db));
}

std::optional<heard_frame> sounding_listener::examine(const frame_candidate& candidate)
{
    auto header = d_estimator.measure(candidate.samples,
                                      candidate.offset_cycles
                                          ? *candidate.offset_cycles
                                          : d_finder.offset_cycles(candidate.samples),
                                      d_stream);
    if (!header) {
        d_follower.reject();
        return std::nullopt;
    }
    const bool spoilt = header->torn || header->disturbed || suddenly_worse(*header);
    // After a gap, what follows the header is not its payload.
    if (header->torn || (spoilt && header->report.sinr_db < 0)) {
        d_follower.abandon();
        return std::nullopt;
    }
    const std::int64_t place = candidate.place;
    std::optional<heard_frame> frame;
    if (const auto number = d_counter.count(header->number, place)) {
        frame = { *number,
                  place,
                  place + header->late_samples + d_format.header_samples(),
                  d_estimator.equalise(candidate.samples, *header),
                  std::nullopt };
        if (!spoilt)
            frame->report = std::move(header->report);
    }
    d_follower.accept(header->late_samples);
    return frame;
}

} // namespace gr::movant
