// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/packet_format.h>

#include <array>

namespace gr::movant {

//! A modulation and coding scheme (MCS).
struct mcs {
    int bits; //!< Of a Gray-coded QAM symbol.
    int numerator, denominator;
    //! The SINR at which a tenth of the packets is lost in white noise.
    double threshold_db;

    constexpr bool coded() const { return numerator != denominator; }
    constexpr double bits_per_cell() const
    {
        return 1.0 * bits * numerator / denominator;
    }
};

//! A frame's header names its rate by its place here. The coded ones come first.
inline constexpr std::array<mcs, 21> rate_table{ {
    { 2, 1, 8, -3.3 }, { 2, 1, 4, 0.0 },  { 2, 1, 3, 1.5 },  { 2, 1, 2, 3.2 },
    { 2, 2, 3, 5.0 },  { 2, 3, 4, 6.0 },  { 2, 5, 6, 7.1 },  { 4, 1, 2, 9.2 },
    { 4, 2, 3, 11.4 }, { 4, 3, 4, 12.7 }, { 4, 5, 6, 13.8 }, { 6, 1, 2, 14.3 },
    { 6, 2, 3, 16.9 }, { 6, 3, 4, 18.4 }, { 6, 5, 6, 19.7 }, { 8, 2, 3, 22.5 },
    { 8, 3, 4, 23.9 }, { 8, 5, 6, 25.5 }, { 2, 1, 1, 12.3 }, { 4, 1, 1, 19.5 },
    { 6, 1, 1, 25.8 },
} };
inline constexpr int coded_rates = 18;

//! The rate of a named modulation.
constexpr int rate_of(const packet_format& format)
{
    const int bits = 2 + 2 * static_cast<int>(format.modulation);
    int rate = 0;
    while (rate_table[rate].bits != bits ||
           rate_table[rate].denominator != 1 + format.coded)
        ++rate;
    return rate;
}

} // namespace gr::movant
