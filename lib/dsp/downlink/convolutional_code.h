// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/rate_table.h"

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::fec {
class generic_decoder;
} // namespace gr::fec

namespace gr::movant {

//! The cells that one codeword fills: some slots of the same width.
struct cell_grid {
    int slots;
    int width;

    int cells() const { return slots * width; }
};

/*!
 * gr-fec's code of rate 1/2 and length 7, punctured as in 802.11 for the rates above that
 * and repeated for those below. Its interleaver puts neighbouring bits in different
 * slots, on distant subcarriers, and on bits of a symbol that are differently safe.
 *
 * Bytes are read from their highest bit.
 */
class convolutional_code
{
public:
    //! The most bytes that fit, with the code's tail.
    static int max_bytes(const mcs& rate, cell_grid grid);

    convolutional_code(const mcs& rate, cell_grid grid, int bytes);

    //! Gives each cell's value for symbol_map::map_values().
    void encode(const std::uint8_t* bytes, std::uint8_t* values);

    //! \p llrs are as from symbol_map::soft_bits().
    void decode(const std::int16_t* llrs, std::uint8_t* bytes);

private:
    const int d_cells, d_axis_bits, d_bytes;
    std::vector<std::uint8_t> d_plain; //!< A bit in each, between two tails of zeros.
    std::vector<std::uint8_t> d_coded;
    std::vector<std::uint16_t> d_sources; //!< The coded bit behind each soft bit.
    std::vector<std::int16_t> d_llrs;     //!< Summed over a coded bit's repeats.
    std::shared_ptr<fec::generic_decoder> d_decoder;
};

} // namespace gr::movant
