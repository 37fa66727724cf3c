// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"
#include <gnuradio/movant/packet_format.h>

namespace gr::movant {

//! What a frame says of itself to one user.
struct frame_header {
    unsigned number = 0;
    int rate = 0;          //!< Its place in the rate_table.
    bool adaptive = false; //!< Whether lost bytes will be sent again.
    int sweep_part = 0; //!< Only in the slot for all: which of a sweep's frames, from 1.
};

/*!
 * A sweep sounds the antennas behind phase shifters, in place of one or more payloads.
 *
 * Each probe sets a chain's shifters to a Hadamard row, and the reference state follows
 * it. A receiver takes each probe's phase against that, so its oscillator need only hold
 * across one switch. A state is a silent gap, and then a round of the chains' signs.
 */
struct sweep_format {
    //! Into a gap, at its tag. A radio's filters delay the samples, but not its pins.
    static constexpr int tag_samples = 64;
    //! The bins at which a receiver reports each antenna.
    static constexpr std::array<int, 5> reported_bins{ 19, 57, 96, 134, 172 };

    int elements = 1; //!< On each chain. One needs no shifter.
    int probes = 0;
    int gap_slots = 0, round_slots = 0;
    int probes_per_frame = 1;

    int state_slots() const { return gap_slots + round_slots; }
    int frames() const { return (probes + probes_per_frame - 1) / probes_per_frame; }
    int first_probe(int part) const
    {
        return std::min((part - 1) * probes_per_frame, probes);
    }
    int probes_in(int part) const { return first_probe(part + 1) - first_probe(part); }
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
 *
 * Under the analog architecture the FFT is longer, and each user has a sub-band of it.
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

    //! \p user says which sub-band a receiver hears.
    explicit downlink_format(const scenario& scenario,
                             const shifter_format& shifters = {},
                             double sample_rate_hz = 1e6,
                             int user = 0);

    //! What a precoder has a weight for: the chains, or one chain's sub-bands.
    int ports() const { return antennas * subbands; }
    //! How far beyond a candidate for a frame its receiver may read.
    int margin() const { return 3 * guard; }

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

    //! Each user has its own, so another's packet fails the CRC. From `streams` on are
    //! those of the slot for all, one for each sub-band.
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

    const sweep_format sweep;
    const int phase_bits;

private:
    downlink_format(const std::pair<frame_sizes, sweep_format>& sizes, int bits);

    std::vector<gr_complex> d_pilots;
    std::vector<std::uint8_t> d_whitening;
};

} // namespace gr::movant
