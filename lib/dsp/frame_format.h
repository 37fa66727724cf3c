// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/ofdm.h"
#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! The sizes in which the sounding framer's frames and the downlink's differ.
struct frame_sizes {
    int antennas = 0; //!< Behind phase shifters, the RF chains.
    int streams = 0;
    int fft_size = 0;
    int subcarriers = 0;
    int subbands = 1;     //!< Each is a whole frame of its own, on the `subcarriers`.
    int subband = 0;      //!< The one that a receiver hears.
    int steps = 0;        //!< The slots of the first round.
    int repeat_slots = 1; //!< Of the second round: one, or as many as the first has.
    int precoded_slots = 1;
    int payload = 0;
    int lead = 0; //!< The samples of a frame that come before its training symbols.
};

/*!
 * A frame: the preamble, then the payload. The preamble has two rounds of training
 * symbols, and then precoded pilots.
 *
 * A slot is one OFDM symbol, with a cyclic prefix and suffix (the guards), so that a
 * delay is only a phase ramp across its bins. In each step of a round, all antennas send
 * one training symbol with the signs of a Hadamard row. The second round repeats the
 * first, which gives the carrier frequency offset (CFO). In the sounding framer's frames
 * the signs of some of its bins carry the frame's number.
 */
class frame_format : public frame_sizes
{
public:
    static constexpr int number_bits = 16;
    static constexpr unsigned numbers = 1U << number_bits;
    //! Bin b is in group b % bin_groups. Group 2 i + 1 carries bit i of the number.
    static constexpr int bin_groups = 2 * number_bits;

    explicit frame_format(const frame_sizes& sizes);

    //! The sounding framer's: half of the band, and a whole second round.
    frame_format(const scenario& scenario,
                 architecture kind,
                 int pilot_samples,
                 int payload_samples);

    int slot_samples() const { return shape.samples(); }
    int preamble_slots() const { return training_slots + precoded_slots; }
    int preamble_samples() const { return preamble_slots() * slot_samples(); }
    int frame_samples() const { return preamble_samples() + payload; }

    //! The used bins run from -bins / 2 to bins / 2, without 0.
    int bins() const { return shape.bins; }
    int frequency(int bin) const { return shape.frequency(bin); }

    //! The bins, of magnitude 1, that a stream sends in a slot of frame 0. In a training
    //! slot, the stream is the sub-band.
    const gr_complex* symbols(int slot, int stream) const;

    //! What a frame's number does to a bin of its second round.
    static float number_sign(unsigned number, int bin)
    {
        const int group = bin % bin_groups;
        return group % 2 == 1 && (number >> group / 2 & 1) ? -1 : 1;
    }

    //! The step that a bin of the second round's \p slot repeats.
    int repeated_step(int slot, int bin) const
    {
        return repeat_slots == steps ? slot : (bin / 2 + bin / bin_groups) % steps;
    }
    int slots_to_repeat(int step) const
    {
        return repeat_slots == steps ? steps : steps - step;
    }

    //! Writes one slot of unit power, guards included, with bin b times factor(b).
    template <typename Factor>
    void synthesize(int slot, int stream, const Factor& factor, gr_complex* samples)
    {
        synthesize(
            [&](int band) { return symbols(slot, stream + band); }, factor, samples);
    }
    template <typename Symbols, typename Factor>
    void synthesize(const Symbols& of_subband, const Factor& factor, gr_complex* samples)
    {
        const float norm = std::sqrt(float(subbands * bins()));
        const auto fill = [&](int band, int first, int count, gr_complex* to) {
            const gr_complex* sent = of_subband(band);
            for (int bin = first; bin < first + count; ++bin)
                *to++ = sent[bin] * factor(bin) / norm;
        };
        d_synthesis.write(fill, samples);
    }

    //! The samples of the first round, at unit power and before any antenna's sign.
    volk::vector<gr_complex> first_round();

    const int training_slots; //!< Of both rounds.
    const int guard;
    const symbol_shape shape;

private:
    std::vector<gr_complex> d_symbols;
    ofdm_synthesis d_synthesis;
};

} // namespace gr::movant
