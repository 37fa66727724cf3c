// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_estimator.h"
#include "dsp/frame_follower.h"

namespace gr::movant {

//! A frame as one user heard it.
struct heard_frame {
    unsigned number;
    std::int64_t place;         //!< In that user's stream.
    std::int64_t payload_place; //!< Likewise.
    std::vector<gr_complex> payload;
    std::optional<frame_report> report; //!< None if the header was disturbed.
};

//! Turns one user's samples into the sounding framer's frames.
class sounding_listener
{
public:
    //! Listeners on one thread may share \p finder and \p estimator.
    sounding_listener(const frame_format& format,
                      frame_finder& finder,
                      frame_estimator& estimator,
                      int stream);

    //! Takes samples up to the end of the next possible frame, and says how many.
    int hear(const gr_complex* samples, int count)
    {
        return d_follower.hear(samples, count);
    }

    //! The next frame in what it has heard. Call it after each hear(), until it has none.
    std::optional<heard_frame> next();

    bool locked() const { return d_follower.locked(); }

    //! No frame that is still to come begins before this.
    std::int64_t settled() const { return d_follower.settled(); }

private:
    std::optional<heard_frame> examine(const frame_candidate& candidate);
    bool suddenly_worse(const header_reading& header);

    const frame_format& d_format;
    frame_finder& d_finder;
    frame_estimator& d_estimator;
    const int d_stream;
    frame_follower d_follower;
    frame_counter d_counter;
    std::deque<double> d_noise_w; //!< Of the last few frames.
    std::optional<double> d_sinr_db;
};

} // namespace gr::movant
