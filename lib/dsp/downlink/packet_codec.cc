// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/packet_codec.h"
#include "dsp/link_fit.h"

#include <zlib.h>

namespace gr::movant {
namespace {

// The widths of the fields, in bytes. The last two of a packet are only in adaptive ones.
constexpr int number_bytes = 2, rate_bytes = 1, header_crc_bytes = 2,
              packet_crc_bytes = 4;
constexpr int offset_bytes = 6, sequence_bytes = 2, length_bytes = 2, session_bytes = 1,
              age_bytes = 3;
constexpr unsigned adaptive_flag = 0x80,
                   unplaced_flag = 0x8000; // of the rate and the length

constexpr cell_grid packet_grid{ downlink_format::packet_slots,
                                 downlink_format::slot_cells };

std::uint8_t* put(std::uint8_t* to, std::uint64_t value, int bytes)
{
    for (int i = 0; i < bytes; ++i)
        *to++ = value >> 8 * i;
    return to;
}

std::uint64_t take(const std::uint8_t*& from, int bytes)
{
    std::uint64_t value = 0;
    for (int i = 0; i < bytes; ++i)
        value |= std::uint64_t{ *from++ } << 8 * i;
    return value;
}

//! A packet's fields and bytes, without its CRC.
int checked_bytes(const mcs& rate)
{
    return (rate.coded() ? convolutional_code::max_bytes(rate, packet_grid)
                         : packet_grid.cells() * rate.bits / 8) -
           packet_crc_bytes;
}

} // namespace

block_codec::block_codec(const mcs& rate, cell_grid grid, int bytes, int crc_bytes)
    : d_cells(grid.cells()),
      d_checked_bytes(bytes),
      d_map(rate.bits),
      d_bytes(bytes + crc_bytes),
      d_whitened(d_bytes.size()),
      d_values(d_cells),
      d_llrs(d_cells * rate.bits),
      d_errors(d_cells)
{
    if (rate.coded())
        d_code.emplace(rate, grid, d_bytes.size());
}

void block_codec::map(gr_complex* cells)
{
    if (!d_code)
        return d_map.map(d_whitened.data(), d_cells, cells);
    d_code->encode(d_whitened.data(), d_values.data());
    d_map.map_values(d_values.data(), d_cells, cells);
}

void block_codec::encode(const std::uint8_t* whitening, gr_complex* cells)
{
    put(&d_bytes[d_checked_bytes],
        crc32(0, bytes(), d_checked_bytes),
        d_bytes.size() - d_checked_bytes);
    // Constant bytes would otherwise pile up into one peak in time.
    std::transform(
        d_bytes.begin(), d_bytes.end(), whitening, d_whitened.begin(), std::bit_xor<>());
    map(cells);
}

bool block_codec::decode(const std::uint8_t* whitening, soft_cells cells)
{
    if (d_code) {
        d_map.soft_bits(cells.symbols, cells.weights, d_cells, d_llrs.data());
        d_code->decode(d_llrs.data(), d_whitened.data());
    } else {
        d_map.demap(cells.symbols, d_cells, d_whitened.data());
    }
    std::transform(d_whitened.begin(),
                   d_whitened.end(),
                   whitening,
                   d_bytes.begin(),
                   std::bit_xor<>());
    std::array<std::uint8_t, packet_crc_bytes> crc{};
    put(crc.data(), crc32(0, bytes(), d_checked_bytes), crc.size());
    return std::equal(d_bytes.begin() + d_checked_bytes, d_bytes.end(), crc.begin());
}

double block_codec::mean_squared_error(const gr_complex* cells)
{
    map(d_errors.data());
    for (int cell = 0; cell < d_cells; ++cell)
        d_errors[cell] -= cells[cell];
    return correlate(d_errors.data(), d_errors.data(), d_cells).real() / d_cells;
}

header_codec::header_codec(const downlink_format& format)
    : d_format(format),
      d_block(rate_table[0],
              { 1, format.bins() },
              number_bytes + rate_bytes,
              header_crc_bytes)
{
}

void header_codec::encode(const frame_header& header, int user, gr_complex* bins)
{
    put(put(d_block.bytes(), header.number, number_bytes),
        header.sweep_part | header.rate | (header.adaptive ? adaptive_flag : 0),
        rate_bytes);
    d_block.encode(d_format.whitening(user), bins);
}

std::optional<frame_header> header_codec::decode(int user, soft_cells bins)
{
    if (!d_block.decode(d_format.whitening(user), bins))
        return std::nullopt;
    const std::uint8_t* from = d_block.bytes();
    const unsigned number = take(from, number_bytes), rate = take(from, rate_bytes);
    if (user >= d_format.streams)
        return frame_header{ number, 0, false, int(rate) };
    if (rate % adaptive_flag >= rate_table.size())
        return std::nullopt;
    return frame_header{ number, int(rate % adaptive_flag), rate >= adaptive_flag };
}

int packet_codec::capacity(int rate, bool adaptive)
{
    return checked_bytes(rate_table[rate]) - offset_bytes - sequence_bytes -
           length_bytes - (adaptive ? session_bytes + age_bytes : 0);
}

block_codec& packet_codec::block(int rate)
{
    std::optional<block_codec>& made = d_blocks[rate];
    return made ? *made
                : made.emplace(rate_table[rate],
                               packet_grid,
                               checked_bytes(rate_table[rate]),
                               packet_crc_bytes);
}

void packet_codec::encode(const frame_header& header,
                          int user,
                          const packet& sent,
                          gr_complex* cells)
{
    block_codec& codec = block(header.rate);
    std::uint8_t* to =
        put(put(codec.bytes(), sent.offset, offset_bytes), sent.sequence, sequence_bytes);
    to = put(to, sent.length | (sent.placed ? 0 : unplaced_flag), length_bytes);
    if (header.adaptive)
        to = put(
            put(to, sent.session, session_bytes), sent.offset - sent.oldest, age_bytes);
    to = std::copy_n(sent.bytes, sent.length, to);
    std::fill_n(to, capacity(header.rate, header.adaptive) - sent.length, 0);
    codec.encode(d_format.whitening(user), cells);
}

std::optional<packet>
packet_codec::decode(const frame_header& header, int user, soft_cells cells)
{
    block_codec& codec = block(header.rate);
    if (!codec.decode(d_format.whitening(user), cells))
        return std::nullopt;
    const std::uint8_t* from = codec.bytes();
    packet decoded;
    decoded.offset = take(from, offset_bytes);
    decoded.sequence = take(from, sequence_bytes);
    const unsigned length = take(from, length_bytes);
    decoded.placed = length < unplaced_flag;
    decoded.length =
        std::min<int>(length % unplaced_flag, capacity(header.rate, header.adaptive));
    if (header.adaptive) {
        decoded.session = take(from, session_bytes);
        decoded.oldest = decoded.offset - take(from, age_bytes);
    }
    decoded.bytes = from;
    return decoded;
}

} // namespace gr::movant
