// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame_receiver.h"

#include <algorithm>
#include <utility>

namespace gr::movant {

frame_receiver::frame_receiver(const frame_format& format,
                               preamble_detector& detector,
                               sounding_estimator& estimator,
                               int stream)
    : d_format(format),
      d_detector(detector),
      d_estimator(estimator),
      d_stream(stream),
      d_sync(format, detector, sounding_estimator::margin),
      d_counter(format.frame_samples())
{
}

std::optional<received_frame> frame_receiver::next()
{
    while (const auto candidate = d_sync.candidate())
        if (auto frame = examine(*candidate))
            return frame;
    return std::nullopt;
}

//! A burst over the whole preamble, or a gap just before its precoded slots, shows only
//! against earlier frames. A change that lasts is accepted.
bool frame_receiver::suddenly_worse(const sounding_estimate& estimate)
{
    constexpr std::size_t frames_compared = 3;
    constexpr double noise_rise = 4, harmless_share = 0.05; // of the received power
    constexpr double sinr_fall_db = 6, poor_db = 10;
    const frame_report& report = estimate.report;

    const bool noisier =
        !d_noise_w.empty() &&
        report.noise_w >
            noise_rise * *std::min_element(d_noise_w.begin(), d_noise_w.end()) +
                harmless_share * estimate.received_w;
    if (d_noise_w.size() == frames_compared)
        d_noise_w.pop_front();
    d_noise_w.push_back(report.noise_w);

    // Below 0 dB the SINR scatters too widely to tell.
    const double before_db = std::exchange(d_sinr_db, report.sinr_db).value_or(0);
    return noisier || (before_db > 0 &&
                       report.sinr_db < std::min(before_db - sinr_fall_db, poor_db));
}

std::optional<received_frame> frame_receiver::examine(const frame_candidate& candidate)
{
    auto estimate = d_estimator.measure(candidate.samples,
                                        candidate.cfo_cycles
                                            ? *candidate.cfo_cycles
                                            : d_detector.cfo_cycles(candidate.samples),
                                        d_stream);
    if (!estimate) {
        d_sync.reject();
        return std::nullopt;
    }
    const bool corrupt =
        estimate->has_gap || estimate->disturbed || suddenly_worse(*estimate);
    // After a gap, what follows the preamble is not its payload.
    if (estimate->has_gap || (corrupt && estimate->report.sinr_db < 0)) {
        d_sync.abandon();
        return std::nullopt;
    }
    const std::int64_t start = candidate.start;
    std::optional<received_frame> frame;
    if (const auto number = d_counter.count(estimate->number, start)) {
        frame = { *number,
                  start,
                  start + estimate->timing_samples + d_format.preamble_samples(),
                  d_estimator.equalise(candidate.samples, *estimate),
                  std::nullopt };
        if (!corrupt)
            frame->report = std::move(estimate->report);
    }
    d_sync.accept(estimate->timing_samples);
    return frame;
}

} // namespace gr::movant
