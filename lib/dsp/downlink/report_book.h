// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/downlink_format.h"

#include <optional>

namespace gr::movant {

//! What the transmitter believes of each user's channel, for as long as it may.
//! Time is counted in frames, and `now` is the frame that is to be sent next.
class report_book
{
public:
    report_book(const downlink_format& format, double sample_rate_hz);

    //! Returns false for a report that is too old, or of a frame that was never sent.
    bool enter(int user, unsigned number, complex_matrix channel, std::int64_t now);

    //! No report of a frame before \p now holds any more.
    void forget(std::int64_t now);

    //! Antennas x bins; null if the user has no fresh report.
    const complex_matrix* channel(int user, std::int64_t now) const;

    //! Grows with every report that is entered.
    std::uint64_t edition() const { return d_edition; }

private:
    struct entry {
        complex_matrix channel;
        std::int64_t frame = -1;
        std::int64_t arrival = 0;
        double round_trip = 0; //!< The longest of late.
    };

    const std::int64_t d_patience;
    const std::int64_t d_oldest;
    std::vector<entry> d_entries;
    std::int64_t d_first_valid = 0;
    std::uint64_t d_edition = 0;
};

} // namespace gr::movant
