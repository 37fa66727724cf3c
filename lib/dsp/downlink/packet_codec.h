// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/symbol_map.h"

#include <memory>
#include <optional>

namespace gr::digital {
class crc;
}

namespace gr::movant {

//! A run of one user's bytes. It may be empty, to fill a frame.
struct packet {
    //! Of its first byte in the user's stream, unless that is unknown.
    std::optional<std::uint64_t> offset;
    std::uint16_t sequence; //!< Counts the user's packets.
    const std::uint8_t* bytes;
    int length;
};

//! Between one user's packets and the downlink_format::packet_cells symbols of each.
class packet_codec
{
public:
    packet_codec(const packet_format& format, int user);
    packet_codec(packet_codec&&) noexcept;
    ~packet_codec();

    //! The most bytes that a packet takes.
    int capacity() const;

    //! Below about this ratio, no packet gets through.
    double min_sinr() const;

    void encode(const packet& sent, gr_complex* cells);

    //! Nothing unless the CRC holds. The bytes are valid until the next call.
    std::optional<packet> decode(const gr_complex* cells);

    //! After a decode() that gave a packet: the mean squared error of its \p cells.
    double mean_squared_error(const gr_complex* cells);

private:
    class convolutional_code;

    void whiten(const std::vector<std::uint8_t>& from,
                std::vector<std::uint8_t>& to) const;
    void map_bytes(gr_complex* cells);

    symbol_map d_map;
    std::unique_ptr<digital::crc> d_crc;
    std::unique_ptr<convolutional_code> d_code;
    std::vector<std::uint8_t> d_whitened; //!< A packet as it is sent.
    std::vector<std::uint8_t> d_bytes;
    std::vector<std::uint8_t> d_whitening;
    volk::vector<gr_complex> d_errors;
};

} // namespace gr::movant
