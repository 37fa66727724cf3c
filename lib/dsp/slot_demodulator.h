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

//! What a receiver must take off a frame.
struct sync_offsets {
    double cfo_cycles = 0; //!< The carrier frequency offset, in cycles per sample.
    double delay_samples = 0;
    gr_complex dc;
    double phase_rad = 0;
};

//! Demodulates a frame's OFDM symbols, and corrects them for the sync_offsets.
class slot_demodulator
{
public:
    explicit slot_demodulator(const frame_format& format);

    //! A slot's bins. Those of a slot that was received at unit power have unit power.
    void demodulate(const gr_complex* frame,
                    int slot,
                    const sync_offsets& offsets,
                    gr_complex* bins);

    //! The least-squares channel estimate from a slot of known symbols: its bins, divided
    //! by those that were \p sent, of magnitude 1.
    void estimate_response(const gr_complex* frame,
                           int slot,
                           const gr_complex* sent,
                           const sync_offsets& offsets,
                           gr_complex* response);

    //! Takes a further delay off \p bins.
    void remove_delay(gr_complex* bins, double delay_samples) const;

    //! The correlation of bins \p spacing apart, whose phase grows with the delay.
    //! Those of several responses may be added up.
    complex bin_correlation(const gr_complex* response, int spacing) const;

    //! The delay that a bin_correlation() shows. It is unambiguous within fft_size / (2
    //! \p spacing), and finer for a wider spacing.
    double delay_samples(complex correlation, int spacing) const;

private:
    const frame_format& d_format;
    ofdm_analysis d_analysis;
    volk::vector<gr_complex>
        d_derotation; //!< They undo d_derotation_cycles within a slot.
    double d_derotation_cycles = 0;
};

} // namespace gr::movant
