// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "standin/medium.h"

#include <deque>

namespace gr::movant::standin {

//! One receive stream's buffer between the ADCs and the host. Times are the air's.
class rx_buffer
{
public:
    //! If \p lossy, what does not fit is lost; if not, the caller asks has_room() first.
    rx_buffer(std::vector<std::size_t> users,
              double from_s,
              std::size_t capacity,
              bool lossy);

    const std::vector<std::size_t>& users() const { return d_users; }
    double from_s() const { return d_from_s; }
    bool has_room() const { return !d_overflowing && d_waiting < d_capacity; }
    bool has_packets() const { return !d_packets.empty(); }

    //! Takes the medium's latest \p count samples, which began at \p at_s.
    void fill_from(medium& source_medium, std::size_t count, double at_s);
    //! Loses that many of the medium's samples.
    void miss(medium& source_medium, std::uint64_t count);
    //! Time has passed without samples, between bursts when not in real time.
    void pause(double duration_s) { d_first_s += duration_s; }

    struct taken {
        std::size_t count = 0;
        double at_s = 0;
        bool overflow = false; //!< In place of samples, once for each gap.
    };
    taken take(const std::vector<sample*>& samples, std::size_t max_count);

private:
    struct packet {
        std::vector<std::vector<sample>> channels; //!< None for a gap.
        double at_s = 0, rate_hz = 1;
        std::size_t taken = 0;
    };

    void lose(std::uint64_t count);
    void bound_channel_skew();

    const std::vector<std::size_t> d_users;
    const double d_from_s;
    const std::size_t d_capacity;
    const bool d_lossy;
    std::vector<std::vector<sample>> d_fresh; //!< Until every channel has as many.
    std::deque<packet> d_packets;
    std::size_t d_waiting = 0;
    bool d_started = false, d_overflowing = false;
    // A radio's stamps count its own samples, whatever its clock's error.
    double d_first_s = 0, d_rate_hz = 1;
    std::uint64_t d_counted = 0;
};

} // namespace gr::movant::standin
