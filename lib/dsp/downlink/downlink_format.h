// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

namespace gr::movant {

/*!
 * The downlink's frame. Its second round is a single slot, whose bins take the signs of
 * the first round's steps in turn, and so show how the phase moved between those. One
 * precoded slot follows, and then the packets, with a few pilots in every slot. A cell
 * is a bin of one slot that carries a data symbol.
 */
class downlink_format : public frame_format
{
public:
    static constexpr int used_bins = 192;
    static constexpr int pilot_spacing = 32;
    static constexpr int slot_pilots = used_bins / pilot_spacing;
    static constexpr int slot_cells = used_bins - slot_pilots;
    static constexpr int packet_slots = 16;
    static constexpr int packet_cells = packet_slots * slot_cells;

    explicit downlink_format(const scenario& scenario);

    int payload_slots() const { return payload / slot_samples(); }
    int packets() const { return payload_slots() / packet_slots; }
    int cells() const { return packets() * packet_cells; }

    //! The pilots move on by a number that shares no factor with their spacing.
    static int pilot_bin(int slot, int index)
    {
        return slot * 13 % pilot_spacing + index * pilot_spacing;
    }
    const gr_complex* pilots(int slot, int user) const
    {
        return &d_pilots[(std::size_t(user) * payload_slots() + slot) * slot_pilots];
    }

    //! Calls copy(bin, cell, count) for each run of cells between a slot's pilots.
    template <typename Copy>
    static void for_each_run(int slot, const Copy& copy)
    {
        for (int index = 0, bin = 0; index <= slot_pilots; ++index) {
            const int end = std::min(pilot_bin(slot, index), used_bins);
            copy(bin, bin - index, end - bin);
            bin = end + 1;
        }
    }

private:
    std::vector<gr_complex> d_pilots;
};

} // namespace gr::movant
