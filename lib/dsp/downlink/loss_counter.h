// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <optional>

namespace gr::movant {

//! Counts a user's packets, those of missed frames included.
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
        for (int i = 0; i < missed; ++i)
            add(true);
        add(false);
        d_next = sequence + 1;
    }

    //! That was lost of the latest.
    double share() const
    {
        return double(d_lost.count()) /
               std::clamp<std::uint64_t>(received + lost, 1, window);
    }

    std::uint64_t received = 0, lost = 0;

private:
    static constexpr int window = 256;

    void add(bool is_lost)
    {
        d_lost <<= 1;
        d_lost[0] = is_lost;
        ++(is_lost ? lost : received);
    }

    std::bitset<window> d_lost;
    std::optional<std::uint16_t> d_next;
};

} // namespace gr::movant
