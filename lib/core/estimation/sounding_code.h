// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/types.h>

#include <bitset>

namespace gr::movant {

//! The length of a Hadamard code that separates this many antennas: a power of two.
inline int sounding_steps(int antennas)
{
    int steps = 1;
    while (steps < antennas)
        steps *= 2;
    return steps;
}

//! One row of a Hadamard matrix. Signs need no more than a one-bit phase shifter, and all
//! antennas radiate in every step.
inline real_vector sounding_signs(int step, int antennas)
{
    real_vector signs(antennas);
    for (int n = 0; n < antennas; ++n)
        signs[n] = std::bitset<32>(step & n).count() % 2 ? -1 : 1;
    return signs;
}

//! Turns a row for each step into a row for each antenna: the sum of the steps' rows,
//! each times that antenna's sign. It is the fast Hadamard transform.
template <typename Rows>
void decode_sounding(Rows& rows)
{
    for (Eigen::Index span = 1; span < rows.rows(); span *= 2)
        for (Eigen::Index row = 0; row < rows.rows(); ++row)
            if ((row & span) == 0) {
                auto upper = rows.row(row), lower = rows.row(row + span);
                upper += lower;
                lower = upper - lower - lower;
            }
}

} // namespace gr::movant
