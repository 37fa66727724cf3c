// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/convolutional_code.h"
#include <gnuradio/fec/cc_decoder.h>

#include <algorithm>
#include <string_view>

namespace gr::movant {
namespace {

constexpr int constraint_length = 7, tail_bits = constraint_length - 1;

//! 133 and 171 in octal, which gr-fec reads backwards.
constexpr int first_polynomial = 109, second_polynomial = 79;

//! The sum, modulo 2, of the bits up to \p newest that the polynomial picks.
template <int polynomial>
std::uint8_t parity(const std::uint8_t* newest)
{
    std::uint8_t sum = 0;
    for (int age = 0; age < constraint_length; ++age)
        sum ^= polynomial >> age & 1 ? newest[-age] : 0;
    return sum;
}

//! Those of the encoder's bits that are sent.
std::vector<std::uint16_t> unpunctured(const mcs& rate, std::size_t coded_bits)
{
    const auto pattern = std::string_view("1110011001").substr(0, 2 * rate.numerator);
    std::vector<std::uint16_t> kept;
    for (std::size_t bit = 0; bit < coded_bits; ++bit)
        if (pattern[bit % pattern.size()] == '1')
            kept.push_back(bit);
    return kept;
}

} // namespace

int convolutional_code::max_bytes(const mcs& rate, cell_grid grid)
{
    return (grid.cells() * rate.bits * rate.numerator / rate.denominator - tail_bits) / 8;
}

convolutional_code::convolutional_code(const mcs& rate, cell_grid grid, int bytes)
    : d_cells(grid.cells()),
      d_axis_bits(rate.bits / 2),
      d_bytes(bytes),
      d_plain(8 * bytes + 2 * tail_bits),
      d_coded(2 * (d_plain.size() - tail_bits)),
      d_sources(d_cells * rate.bits),
      d_llrs(d_coded.size()),
      d_decoder(fec::code::cc_decoder::make(8 * bytes,
                                            constraint_length,
                                            2,
                                            { first_polynomial, second_polynomial },
                                            0,
                                            0,
                                            CC_TERMINATED))
{
    // They share no factor with any grid's sides.
    constexpr int slot_stride = 7, bin_stride = 71;
    const std::vector<std::uint16_t> kept = unpunctured(rate, d_coded.size());
    for (std::size_t sent = 0; sent < d_sources.size(); ++sent) {
        const int round = sent / d_cells, place = sent % d_cells;
        const int sweep = place / grid.slots, step = place % grid.slots;
        const int cell = step * slot_stride % grid.slots * grid.width +
                         (sweep + step) * bin_stride % grid.width;
        const int bit = (place + sweep * (grid.slots > 1) + round) % rate.bits;
        d_sources[2 * (bit % d_axis_bits * d_cells + cell) + bit / d_axis_bits] =
            kept[sent * kept.size() / d_sources.size()];
    }
}

void convolutional_code::encode(const std::uint8_t* bytes, std::uint8_t* values)
{
    std::uint8_t *const plain = &d_plain[tail_bits], *const coded = d_coded.data();
    for (int i = 0, count = d_bytes; i < count; ++i)
        for (int bit = 0, byte = bytes[i]; bit < 8; ++bit)
            plain[8 * i + bit] = byte >> (7 - bit) & 1;
    // gr-fec's encoder gives the same bits, but takes as long as its decoder.
    for (int t = 0, steps = d_coded.size() / 2; t < steps; ++t) {
        coded[2 * t] = parity<first_polynomial>(plain + t);
        coded[2 * t + 1] = parity<second_polynomial>(plain + t);
    }
    std::fill_n(values, d_cells, 0);
    const std::uint16_t* source = d_sources.data();
    for (int bit = 0, cells = d_cells, shift = d_axis_bits; bit < shift; ++bit)
        for (int cell = 0; cell < cells; ++cell, source += 2)
            values[cell] =
                values[cell] << 1 | coded[source[0]] << shift | coded[source[1]];
}

void convolutional_code::decode(const std::int16_t* llrs, std::uint8_t* bytes)
{
    std::fill(d_llrs.begin(), d_llrs.end(), 0);
    for (const std::uint16_t source : d_sources)
        d_llrs[source] += *llrs++;
    // The decoder takes bytes, from 0 for a sure 0 to 255 for a sure 1.
    const int halvings = std::min<int>(d_sources.size() / d_coded.size() / 2, 2);
    std::transform(d_llrs.begin(), d_llrs.end(), d_coded.begin(), [=](std::int16_t llr) {
        return std::min<std::int16_t>(std::max<std::int16_t>(128 + (llr >> halvings), 0),
                                      255);
    });
    std::uint8_t* plain = &d_plain[tail_bits];
    d_decoder->generic_work(d_coded.data(), plain);
    for (const std::uint8_t* end = bytes + d_bytes; bytes < end; ++bytes) {
        int byte = 0;
        for (int bit = 0; bit < 8; ++bit)
            byte = byte << 1 | *plain++;
        *bytes = byte;
    }
}

} // namespace gr::movant
