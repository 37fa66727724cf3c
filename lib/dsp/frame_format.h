// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/ofdm.h"
#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! The sizes in which the sounding framer's frames and the downlink's differ.
struct frame_plan {
    int antennas;
    int streams;
    int pilot;
    int bins;
    int second_round; //!< In slots.
    int precoded_slots;
    int payload;
};

/*!
 * A frame: two rounds of sounding slots, then precoded slots, then the payload.
 *
 * A slot is one OFDM symbol in the middle of the band, with a cyclic guard on either
 * side, so that a delay is only a slope in phase. The second round pins down the
 * frequency offset, and the signs of some of its bins carry the frame's number.
 */
class frame_format
{
public:
    static constexpr int number_bits = 16;
    static constexpr unsigned numbers = 1U << number_bits;
    static constexpr int bin_groups =
        2 * number_bits; //!< The even ones never change sign.

    explicit frame_format(const frame_plan& plan);

    //! The sounding framer's: half of the band, and a whole second round.
    frame_format(const scenario& scenario,
                 architecture kind,
                 int pilot_samples,
                 int payload_samples);

    int slot_samples() const { return shape.samples(); }
    int header_slots() const { return sounding_slots + precoded_slots; }
    int header_samples() const { return header_slots() * slot_samples(); }
    int frame_samples() const { return header_samples() + payload; }

    //! The used bins run from -bins / 2 to bins / 2, without 0.
    int bins() const { return shape.bins; }
    int frequency(int bin) const { return shape.frequency(bin); }

    //! The bins, of magnitude 1, that a stream sends in a slot of frame 0.
    const gr_complex* symbols(int slot, int stream) const;

    //! What a frame's number does to a bin of its second round.
    static float number_sign(unsigned number, int bin)
    {
        const int group = bin % bin_groups;
        return group % 2 == 1 && (number >> group / 2 & 1) ? -1 : 1;
    }

    //! For each group of bins, the sum of the second round times the first's conjugate.
    using group_turns = std::array<complex, bin_groups>;
    static unsigned read_number(const group_turns& turns);

    //! Writes one slot of unit power, guards included, with bin b times factor(b).
    template <typename Factor>
    void synthesize(int slot, int stream, const Factor& factor, gr_complex* samples)
    {
        const gr_complex* sent = symbols(slot, stream);
        const float norm = std::sqrt(float(bins()));
        const auto fill = [&](int first, int count, gr_complex* to) {
            for (int bin = first; bin < first + count; ++bin)
                *to++ = sent[bin] * factor(bin) / norm;
        };
        d_synthesis.write(fill, samples);
    }

    //! The samples of the first round, at unit power and before any antenna's sign.
    volk::vector<gr_complex> first_round();

    const int antennas;
    const int streams;
    const int steps;
    const int sounding_slots; //!< Of both rounds.
    const int precoded_slots;
    const int pilot;
    const int guard;
    const int payload;
    const symbol_shape shape;

private:
    std::vector<gr_complex> d_symbols;

    ofdm_synthesis d_synthesis;
};

} // namespace gr::movant
