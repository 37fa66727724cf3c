// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_sync.h"
#include "dsp/sounding_estimator.h"

namespace gr::movant {

//! A frame as one user received it.
struct received_frame {
    unsigned number;
    std::int64_t start;         //!< In that user's stream.
    std::int64_t payload_start; //!< Likewise.
    std::vector<gr_complex> payload;
    std::optional<frame_report> report; //!< None if the preamble was disturbed.
};

//! Turns one user's samples into the sounding framer's frames.
class frame_receiver
{
public:
    //! Receivers on one thread may share \p detector and \p estimator.
    frame_receiver(const frame_format& format,
                   preamble_detector& detector,
                   sounding_estimator& estimator,
                   int stream);

    //! Takes samples up to the end of the next possible frame, and says how many.
    int push(const gr_complex* samples, int count) { return d_sync.push(samples, count); }

    //! The next frame in what it was given. Call it after each push(), until it has none.
    std::optional<received_frame> next();

    bool locked() const { return d_sync.locked(); }

    //! No frame that is still to come begins before this.
    std::int64_t settled() const { return d_sync.settled(); }

private:
    std::optional<received_frame> examine(const frame_candidate& candidate);
    bool suddenly_worse(const sounding_estimate& estimate);

    const frame_format& d_format;
    preamble_detector& d_detector;
    sounding_estimator& d_estimator;
    const int d_stream;
    frame_sync d_sync;
    frame_counter d_counter;
    std::deque<double> d_noise_w; //!< Of the last few frames.
    std::optional<double> d_sinr_db;
};

} // namespace gr::movant
