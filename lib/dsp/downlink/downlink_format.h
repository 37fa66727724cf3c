// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

namespace gr::movant {

//! What a frame says of itself to one user.
struct frame_header {
    unsigned number = 0;
    int rate = 0;          //!< Its place in the rate_table.
    bool adaptive = false; //!< Whether lost bytes will be sent again.
};

/*!
 * The downlink's frame. It begins with two precoded slots: each user's header, and its
 * pilots. The packets follow, with a few pilots in every slot. A cell is a bin of one
 * slot that carries a data symbol.
 *
 * The training symbols come last, so that a frame's report has the channel as it is now.
 * Their second round is a single slot, whose bins take the signs of the first round's
 * steps in turn, and so show how the phase moved between those. One more slot with the
 * same signs gives the frame's number to all users.
 */
class downlink_format : public frame_format
{
public:
    static constexpr int header_slot = 0, pilot_slot = 1, first_payload_slot = 2;
    static constexpr int used_bins = 192;
    static constexpr int pilot_spacing = 32;
    static constexpr int slot_pilots = used_bins / pilot_spacing;
    static constexpr int slot_cells = used_bins - slot_pilots;
    static constexpr int packet_slots = 16;
    static constexpr int packet_cells = packet_slots * slot_cells;

    explicit downlink_format(const scenario& scenario);

    int slots() const { return frame_samples() / slot_samples(); }
    int payload_slots() const { return lead / slot_samples() - first_payload_slot; }
    int packets() const { return payload_slots() / packet_slots; }
    int cells() const { return packets() * packet_cells; }

    //! Where a payload slot's cells stand among the packets'. Adaptive packets take the
    //! slots in turn, so that a burst costs each only what its code can mend.
    int first_cell(int slot, bool adaptive) const
    {
        return slot_cells *
               (adaptive ? slot % packets() * packet_slots + slot / packets() : slot);
    }

    //! Each user has its own, so another's packet fails the CRC. Number `streams` is that
    //! of the slot for all.
    const std::uint8_t* whitening(int user) const
    {
        return &d_whitening[user * packet_cells];
    }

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
    std::vector<std::uint8_t> d_whitening;
};

} // namespace gr::movant
