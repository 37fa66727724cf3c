// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/convolutional_code.h"
#include "dsp/downlink/downlink_format.h"
#include "dsp/downlink/symbol_map.h"

#include <optional>

namespace gr::movant {

//! A run of one user's bytes. It may be empty, to fill a frame.
struct packet {
    std::uint64_t offset = 0;   //!< How many bytes the transmitter took before these.
    bool placed = true;         //!< Whether that is their place in the user's stream.
    std::uint16_t sequence = 0; //!< Counts the user's packets.
    const std::uint8_t* bytes = nullptr;
    int length = 0;

    // Only in adaptive frames.
    int session = 0;          //!< Tells a transmitter from the one before it.
    std::uint64_t oldest = 0; //!< The offset of the first byte that may still come.
};

//! Equalised symbols, and each one's SINR against the usual.
struct soft_cells {
    const gr_complex* symbols;
    const float* weights; //!< Only a code needs them.
};

//! Between a fixed number of bytes and their cells: a CRC, whitening, the code, and QAM.
class block_codec
{
public:
    //! It sends the lowest \p crc_bytes of zlib's CRC-32 after the \p bytes.
    block_codec(const mcs& rate, cell_grid grid, int bytes, int crc_bytes);

    //! What encode() sends, and what decode() found.
    std::uint8_t* bytes() { return d_bytes.data(); }

    void encode(const std::uint8_t* whitening, gr_complex* cells);

    //! Whether the CRC holds.
    bool decode(const std::uint8_t* whitening, soft_cells cells);

    //! After a decode() that held: the mean squared error of its \p cells.
    double mean_squared_error(const gr_complex* cells);

private:
    void map(gr_complex* cells);

    const int d_cells, d_checked_bytes;
    symbol_map d_map;
    std::optional<convolutional_code> d_code;
    std::vector<std::uint8_t> d_bytes, d_whitened, d_values;
    std::vector<std::int16_t> d_llrs;
    volk::vector<gr_complex> d_errors;
};

//! A frame's header, in the bins of one slot. \p user may be that of the slot for all.
class header_codec
{
public:
    explicit header_codec(const downlink_format& format);

    void encode(const frame_header& header, int user, gr_complex* bins);
    std::optional<frame_header> decode(int user, soft_cells bins);

private:
    const downlink_format& d_format;
    block_codec d_block;
};

//! Between packets of any rate and the downlink_format::packet_cells symbols of each.
class packet_codec
{
public:
    explicit packet_codec(const downlink_format& format) : d_format(format) {}

    //! The most bytes that a packet takes.
    static int capacity(int rate, bool adaptive);

    void
    encode(const frame_header& header, int user, const packet& sent, gr_complex* cells);

    //! Nothing unless the CRC holds. The bytes are valid until the next call.
    std::optional<packet> decode(const frame_header& header, int user, soft_cells cells);

    //! Each is made when its rate is first used.
    block_codec& block(int rate);

private:
    const downlink_format& d_format;
    std::array<std::optional<block_codec>, rate_table.size()> d_blocks;
};

} // namespace gr::movant
