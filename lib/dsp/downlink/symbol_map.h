// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/movant/packet_format.h>

#include <cstdint>
#include <vector>
#include <volk/volk_alloc.hh>

namespace gr::movant {

//! One of GNU Radio's square constellations at unit power, as tables for whole blocks of
//! symbols. Bytes are read from their highest bit.
class symbol_map
{
public:
    explicit symbol_map(modulation kind);

    int bits() const { return d_bits; }

    //! Between neighbouring points.
    float spacing() const { return d_spacing; }

    //! \p count symbols must fill whole groups of three bytes, here and in demap().
    void map(const std::uint8_t* bytes, int count, gr_complex* symbols) const;
    void demap(const gr_complex* symbols, int count, std::uint8_t* bytes);

    void nearest(const gr_complex* symbols, int count, gr_complex* points);

    //! A byte for each bit, from 0 for a sure 0 to 255 for a sure 1.
    void soft_bits(const gr_complex* symbols, int count, std::uint8_t* soft);

private:
    //! Each axis as the number of its cell, on a grid of \p cells that is centred on 0.
    const std::int16_t*
    locate(const gr_complex* symbols, int count, int shift, int cells);
    int soft_cells() const;
    void fill_soft_table();

    std::vector<gr_complex> d_points;
    int d_bits;
    int d_levels; //!< On each axis.
    float d_spacing;
    std::vector<std::uint8_t> d_values; //!< By cell.
    std::vector<std::uint8_t> d_soft;   //!< By fine cell, then bit.
    volk::vector<std::int16_t> d_located;
};

} // namespace gr::movant
