// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

/*!
 * A frame: two rounds of sounding slots, then precoded slots, then the payload.
 *
 * A slot is one OFDM symbol on the middle half of the band, with a cyclic guard on either
 * side, so that a fraction of a sample's delay is only a slope in phase. The second round
 * pins down the frequency offset, and the signs of some of its bins carry the frame's
 * number.
 */
class frame_format
{
public:
    static constexpr int precoded_slots = 4;
    static constexpr int number_bits = 16;
    static constexpr int bin_groups =
        2 * number_bits; //!< The even ones never change sign.

    frame_format(const scenario& scenario,
                 architecture kind,
                 int pilot_samples,
                 int payload_samples);

    int slot_samples() const { return pilot + 2 * guard; }
    int header_slots() const { return 2 * steps + precoded_slots; }
    int header_samples() const { return header_slots() * slot_samples(); }
    int frame_samples() const { return header_samples() + payload; }

    //! The used bins run from -bins / 2 to bins / 2, without 0.
    int bins() const { return pilot / 2; }
    int frequency(int bin) const { return bin - bins() / 2 + (bin >= bins() / 2); }
    int fft_index(int bin) const { return (frequency(bin) + pilot) % pilot; }

    //! The bins, of magnitude 1, that a stream sends in a slot of frame 0.
    const gr_complex* symbols(int slot, int stream) const;

    //! What a frame's number does to a bin of its second round.
    static float number_sign(unsigned number, int bin)
    {
        const int group = bin % bin_groups;
        return group % 2 == 1 && (number >> group / 2 & 1) ? -1 : 1;
    }

    //! Writes one slot of unit power, guards included, with bin b times factor(b).
    template <typename Factor>
    void synthesize(int slot, int stream, const Factor& factor, gr_complex* samples)
    {
        std::fill_n(d_fft.get_inbuf(), pilot, 0);
        for (int bin = 0; bin < bins(); ++bin)
            d_fft.get_inbuf()[fft_index(bin)] =
                symbols(slot, stream)[bin] * factor(bin) / std::sqrt(float(bins()));
        d_fft.execute();
        samples = std::copy_n(d_fft.get_outbuf() + pilot - guard, guard, samples);
        samples = std::copy_n(d_fft.get_outbuf(), pilot, samples);
        std::copy_n(d_fft.get_outbuf(), guard, samples);
    }

    const int antennas;
    const int streams;
    const int steps;
    const int pilot;
    const int guard;
    const int payload;

private:
    std::vector<gr_complex> d_symbols;
    gr::fft::fft_complex_rev d_fft;
};

} // namespace gr::movant
