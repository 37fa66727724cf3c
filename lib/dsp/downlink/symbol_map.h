// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstdint>
#include <vector>
#include <volk/volk_alloc.hh>

namespace gr::movant {

//! Square QAM at unit power. A value's high bits are the Gray code of its real level, and
//! its low bits that of the imaginary one. Bytes are read from their highest bit.
class symbol_map
{
public:
    explicit symbol_map(int bits);

    void map_values(const std::uint8_t* values, int count, gr_complex* symbols) const;

    //! Up to 64-QAM, for \p count symbols that fill whole groups of three bytes.
    void map(const std::uint8_t* bytes, int count, gr_complex* symbols) const;
    void demap(const gr_complex* symbols, int count, std::uint8_t* bytes);

    void nearest(const gr_complex* symbols, int count, gr_complex* points);

    //! Each bit's log-likelihood ratio (LLR), positive for a 1: first those of the
    //! highest bit on every axis, and so on. A symbol of the usual SINR has a weight
    //! near 1.
    void soft_bits(const gr_complex* symbols,
                   const float* weights,
                   int count,
                   std::int16_t* llrs);

private:
    //! Each axis as the number of its nearest level.
    const std::int16_t* locate(const gr_complex* symbols, int count);

    int d_bits;
    int d_levels; //!< On each axis.
    float d_spacing;
    std::vector<gr_complex> d_points;   //!< By value.
    std::vector<gr_complex> d_by_byte;  //!< For QPSK, four points for each.
    std::vector<std::uint8_t> d_values; //!< By levels.
    volk::vector<std::int16_t> d_located;
    volk::vector<gr_complex> d_distances, d_weighted;
};

} // namespace gr::movant
