// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/types.h>

namespace gr::movant {

//! w = exp(j phase) / sqrt(MN): the analog beamforming vector of the paper's Section
//! IV-A.
complex_vector phase_weights(const real_vector& phases_rad);

//! The same where each RF chain feeds only so many antennas.
complex_vector phase_weights(const real_vector& phases_rad,
                             Eigen::Index antennas_per_chain);

//! Each phase rounded to one of 2^bits states; unchanged for 0 bits.
real_vector quantized(const real_vector& phases_rad, int bits);

//! |D w|^2: each user's power gain through the beam, as in the SNR of Section IV-A.
real_vector beam_gains(const complex_matrix& channel, const real_vector& phases_rad);

//! 1 / sum(|field|^-2): the gain that all users get from \p field, with the power split
//! fairly.
double equalized_gain(const complex_vector& field);

//! Its gradient S, with d(gain) = Re sum(S .* d(field)). Appendix D has the rest of the
//! way to the positions.
complex_vector equalized_gain_by_field(const complex_vector& field);

//! The split of \p power_w that gives all users one SNR, in proportion to 1 / gain: the
//! optimal power allocation of Section IV-C.
real_vector equalizing_powers(const real_vector& gains, double power_w);

//! 1 / sum(|D w|^-2): every user's SNR under that split, divided by P / noise. It is the
//! objective of Section IV-C.
double analog_gain(const complex_matrix& channel,
                   const real_vector& phases_rad,
                   real_vector* by_phase = nullptr);

//! Phases matched to a sum of the users' normalised channels, each with a coefficient.
real_vector phases_towards(const complex_matrix& channel,
                           const complex_vector& coefficients);

//! Algorithm 2's first phases (Section IV-C): matched to the sum of the users' normalised
//! channels.
real_vector matched_phases(const complex_matrix& channel);

} // namespace gr::movant
