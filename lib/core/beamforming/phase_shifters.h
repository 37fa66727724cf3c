// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

#include <cstdint>

namespace gr::movant {

//! The RF chains of a radio that feeds \p array. Each feeds equally many antennas, in
//! order.
MOVANT_API int rf_chains(const antenna_array& array, architecture kind);

//! A bank of phase shifters with 2^bits states each.
class phase_shifters
{
public:
    //! \p table holds each antenna's measured complex gain in each state. If it is empty,
    //! state c is exp(j 2 pi c / 2^bits).
    phase_shifters(int antennas, int bits, complex_matrix table);

    //! The states nearest in phase.
    std::vector<std::uint16_t> codes(const real_vector& phases_rad) const;

    //! Their gains, divided by sqrt(MN).
    complex_vector weights(const std::vector<std::uint16_t>& codes) const;

private:
    int d_states;
    complex_matrix d_table;
};

} // namespace gr::movant
