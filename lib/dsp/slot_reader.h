// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

namespace gr::movant {

//! out[t] = in[t] \p factor exp(-j 2 pi cycles (first + t)).
void derotate(gr_complex* out,
              const gr_complex* in,
              int first,
              int count,
              double cycles,
              complex factor = 1);

//! How a receiver's radio has shifted a frame.
struct frame_shift {
    double offset_cycles = 0; //!< In frequency, for each sample.
    double delay_samples = 0;
    gr_complex dc;
    double phase_rad = 0;
};

//! Takes a frame's slots apart, without the receiver's own shifts.
class slot_reader
{
public:
    explicit slot_reader(const frame_format& format);

    //! A slot's bins. Those of a slot that was heard at unit power have unit power.
    void
    read(const gr_complex* frame, int slot, const frame_shift& shift, gr_complex* bins);

    //! The same for a slot of the header, divided by what \p stream sends in frame 0.
    void respond(const gr_complex* frame,
                 int slot,
                 int stream,
                 const frame_shift& shift,
                 gr_complex* response);

    //! Takes a further delay off \p bins.
    void turn_back(gr_complex* bins, double delay_samples) const;

    //! A sum whose phase grows with the delay of \p response. Sums may be added up.
    complex delay_votes(const gr_complex* response, int spacing) const;

    //! It is unambiguous within pilot / (2 \p spacing), and finer for a wider spacing.
    double delay_samples(complex votes, int spacing) const;

private:
    const frame_format& d_format;
    ofdm_analysis d_analysis;
    volk::vector<gr_complex> d_turns; //!< They undo d_turned_cycles within a slot.
    double d_turned_cycles = 0;
};

//! Each antenna's response, from a row for each step of a round.
matrix<gr_complex> separate_antennas(matrix<gr_complex> steps, int antennas);

} // namespace gr::movant
