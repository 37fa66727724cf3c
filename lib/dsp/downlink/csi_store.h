// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/downlink_format.h"

#include <optional>

namespace gr::movant {

//! Each user's latest channel state information (CSI), until it goes stale.
//! Time is counted in frames, and `now` is the frame that is to be sent next.
class csi_store
{
public:
    csi_store(const downlink_format& format, double sample_rate_hz);

    //! Returns the frame that has this \p number; nothing if the user has reported that
    //! one or a later one. \throws bad_value if it is too old, or was never sent.
    std::optional<std::int64_t>
    enter(int user, unsigned number, complex_matrix channel, std::int64_t now);

    //! No report of a frame before \p now holds any more.
    void forget(std::int64_t now);

    //! The last frame that the user has reported, unless its reports have stopped.
    std::optional<std::int64_t> heard(int user, std::int64_t now) const;

    //! Antennas x bins; null if the user has no fresh report.
    const complex_matrix* channel(int user, std::int64_t now) const;

    //! The longest time that the user's reports have lately taken.
    double round_trip(int user) const { return d_entries[user].round_trip; }

    //! Grows with every report that is entered.
    std::uint64_t revision() const { return d_revision; }

private:
    struct entry {
        complex_matrix channel;
        std::int64_t frame = -1;
        std::int64_t arrival = 0;
        double round_trip = 0;
    };

    const std::int64_t d_timeout_frames;
    const std::int64_t d_max_age_frames;
    std::vector<entry> d_entries;
    std::int64_t d_first_valid = 0;
    std::uint64_t d_revision = 0;
};

} // namespace gr::movant
