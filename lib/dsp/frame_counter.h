// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

#include <deque>
#include <optional>

namespace gr::movant {

//! A frame's number as one header gave it.
struct number_reading {
    static constexpr double certain = 100;

    unsigned number = 0;
    //! For each bit, the logarithm of the odds that it is right.
    std::array<double, frame_format::number_bits> certainty{};
};

//! A header has no check sum, so this vouches for a number: by one strong reading, or by
//! several weak ones that count up as the samples pass.
class frame_counter
{
public:
    explicit frame_counter(int frame_samples) : d_frame_samples(frame_samples) {}

    //! The number of the frame at sample \p place, unless it is in doubt.
    std::optional<unsigned> count(const number_reading& reading, std::int64_t place);

private:
    struct placed_reading {
        number_reading reading;
        std::int64_t place;
    };

    unsigned frames_since(const placed_reading& earlier) const;
    double doubt(unsigned number) const;

    int d_frame_samples;
    std::deque<placed_reading> d_readings;
};

} // namespace gr::movant
