// SPDX-License-Identifier: GPL-3.0-or-later
// Selective-repeat ARQ. It counts bytes and not packets, since what was lost at one rate
// is sent again at another. Each acknowledgement says all that the receiver has, so any
// may be lost or repeated.
#pragma once

#include "dsp/downlink/packet_codec.h"

#include <deque>
#include <functional>
#include <map>

namespace gr::movant {

//! The bytes that a user has waiting.
struct byte_queue {
    const std::uint8_t* bytes;
    int count;
};

struct byte_range {
    std::uint64_t begin, end;
};

struct acknowledgement {
    static constexpr int sessions = 256;

    int session = 0;                  //!< Of the packets that came; 0 before the first.
    std::vector<byte_range> received; //!< In order. The first begins at 0.
};

//! Cuts one user's bytes into packets and, if it \p resends, keeps them until they are
//! acknowledged. While its store is full it takes no more.
class send_window
{
public:
    static constexpr std::size_t max_stored = 1 << 22;

    explicit send_window(bool resends) : d_resends(resends) {}

    bool has_bytes(const byte_queue& queue) const
    {
        return !d_lost.empty() || std::min(queue.count, room()) > 0;
    }

    //! Lost bytes go first. The packet's bytes are valid until the next call.
    packet next(byte_queue& queue, int capacity, std::int64_t frame);

    //! After an unknown number of bytes was lost ahead of the queue.
    void forget_places() { d_placed = false; }

    //! What the receiver had after \p frame, which must be later than the last one's.
    //! Returns the share that arrived of that frame's packets, if it had any.
    std::optional<double> acknowledge(const acknowledgement& told, std::int64_t frame);

    std::uint64_t packets_sent = 0,
                  bytes_sent = 0; //!< With repeats, but no empty packets.
    std::uint64_t bytes_taken() const { return d_end; }
    std::uint64_t bytes_acknowledged() const { return d_oldest; }

private:
    struct sent_range : byte_range {
        std::int64_t frame;
    };

    int room() const { return max_stored - (d_resends ? d_end - d_oldest : 0); }

    const bool d_resends;
    int d_session = 0;
    bool d_placed = true;
    std::uint16_t d_sequence = 0;
    std::uint64_t d_oldest = 0, d_end = 0;
    std::vector<std::uint8_t> d_store; //!< It ends at d_end.
    std::deque<sent_range> d_in_flight;
    std::deque<byte_range> d_lost;
};

using packet_handler = std::function<void(const packet&)>;

//! Gives each byte of the adaptive packets once, and in order.
class receive_window
{
public:
    void add(const packet& arrived, const packet_handler& deliver);
    acknowledgement state() const;

private:
    int d_session = 0;
    bool d_placed = true;
    std::uint64_t d_next = 0;
    std::map<std::uint64_t, std::vector<std::uint8_t>> d_early; //!< By offset.
};

} // namespace gr::movant
