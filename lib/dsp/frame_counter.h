// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

#include <deque>
#include <optional>

namespace gr::movant {

//! A frame's number as one preamble gave it.
struct soft_number {
    static constexpr double max_llr = 100;

    unsigned number = 0;
    //! For each bit, the log-likelihood ratio (LLR) that it is right.
    std::array<double, frame_format::number_bits> llr{};
};

//! A preamble has no CRC, so this confirms a number: by one strong reading, or by
//! several weak ones that count up as the samples pass.
class frame_counter
{
public:
    explicit frame_counter(int frame_samples) : d_frame_samples(frame_samples) {}

    //! The number of the frame at sample \p start, unless it is in doubt.
    std::optional<unsigned> count(const soft_number& reading, std::int64_t start);

private:
    struct timed_reading {
        soft_number reading;
        std::int64_t start;
    };

    unsigned frames_since(const timed_reading& earlier) const;
    double total_llr_against(unsigned number) const;

    int d_frame_samples;
    std::deque<timed_reading> d_readings;
};

} // namespace gr::movant
