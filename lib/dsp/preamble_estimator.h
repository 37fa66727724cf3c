// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_counter.h"
#include "dsp/slot_demodulator.h"

namespace gr::movant {

//! Sums of the second round times the conjugate of the step that it repeats.
struct round_correlation {
    complex_vector by_step;
    complex_vector by_group; //!< Of bins.
};

/*!
 * Estimates from a preamble's two rounds of training symbols, for both kinds of frame.
 *
 * The rounds differ only by the frame's number, the phase rotation of the carrier
 * frequency offset (CFO), and noise, so comparing them gives all three. A `reference` is
 * the first round, or a copy with less noise.
 */
class preamble_estimator
{
public:
    explicit preamble_estimator(const frame_format& format);

    //! Fills both rounds, and takes the signs of \p number off the second.
    void
    demodulate(const gr_complex* frame, const sync_offsets& offsets, unsigned number);

    //! The delay is that of slot 0, and each later slot has \p drift_samples more.
    void remove_delay(double delay_samples, double drift_samples = 0);

    //! Decodes the frame's number, and takes its signs off.
    unsigned remove_number(const matrix<gr_complex>& reference);

    round_correlation correlate_rounds(const matrix<gr_complex>& reference) const;

    //! In cycles per sample. It is precise, but ambiguous beyond half a cycle in a round.
    double residual_cfo_cycles(const round_correlation& correlation) const;

    //! The noise power in one bin, for each group of bins. The rounds must be in phase.
    real_vector noise_by_group() const;

    //! How reliable each bit of the removed \p number is, given noise_by_group().
    soft_number number_llrs(unsigned number,
                            const matrix<gr_complex>& reference,
                            const real_vector& noise) const;

    //! Calls visit(step, bin, response) for each bin of the second round.
    template <typename Visit>
    void for_each_repeat(const Visit& visit) const
    {
        for (int slot = 0; slot < second.rows(); ++slot)
            for (int bin = 0; bin < second.cols(); ++bin)
                visit(d_format.repeated_step(slot, bin), bin, complex(second(slot, bin)));
    }

    slot_demodulator demodulator;
    matrix<gr_complex> first, second; //!< Least-squares channel estimates, slots x bins.

private:
    gr_complex* response(int slot);
    void flip_signs(unsigned number);

    const frame_format& d_format;
};

//! Each antenna's response, from a row for each step of a round.
matrix<gr_complex> separate_antennas(matrix<gr_complex> steps, int antennas);

} // namespace gr::movant
