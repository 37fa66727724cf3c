// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <optional>

namespace gr::movant {

//! The share that was lost of a user's latest packets, those of missed frames included.
class loss_counter
{
public:
    void failed()
    {
        add(true);
        if (d_next)
            ++*d_next;
    }

    void passed(std::uint16_t sequence)
    {
        // A step back is a transmitter that restarted.
        const auto missed =
            static_cast<std::int16_t>(sequence - d_next.value_or(sequence));
        for (int i = 0; i < std::min<int>(missed, window); ++i)
            add(true);
        add(false);
        d_next = sequence + 1;
    }

    double share() const { return double(d_lost.count()) / std::max(d_counted, 1); }

private:
    static constexpr int window = 256;

    void add(bool lost)
    {
        d_lost <<= 1;
        d_lost[0] = lost;
        d_counted = std::min(d_counted + 1, window);
    }

    std::bitset<window> d_lost;
    int d_counted = 0;
    std::optional<std::uint16_t> d_next;
};

} // namespace gr::movant
