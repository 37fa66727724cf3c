// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/workspace.h"
#include "core/beamforming/link.h"

namespace gr::movant {

void require_enough_chains(const drop& users, chain_count chains);

//! Throws for what no layout can mend: more streams than RF chains, or two users alike.
void require_separable(const drop& users, chain_count chains);

//! Throws singular_channel, which names the rows or, if given, their users.
scratch_matrix pseudo_inverse(const complex_matrix& channel,
                              const std::vector<int>& users_of_rows = {});

//! W = sqrt(P) pinv(D) / |pinv(D)|, antennas x users, for D of users x antennas: the
//! ZF-based digital beamforming matrix of the paper's Section III-C. Throws
//! singular_channel.
complex_matrix zf_weights(const complex_matrix& channel, double power_w);

//! The same for several subcarriers, which share \p power_w so that all have one gain.
std::vector<complex_matrix> zf_weights(const std::vector<complex_matrix>& channels,
                                       double power_w);

/*!
 * 1 / tr((D D^H)^-1): every user's SINR under ZF, divided by P / noise; 0 if singular.
 * It is the objective of Section III-C, and Appendix B has its gradient.
 * \param channel D, users x antennas.
 * \param channel_gradient If given, receives S with d(gain) = Re sum(S .* dD).
 */
double zf_gain(const complex_matrix& channel, complex_matrix* channel_gradient = nullptr);

//! |(D W)[k, k]|^2 / (the rest of that row's power + noise): each user's SINR under any
//! precoder, as Section III-A defines it.
real_vector precoded_sinr(const complex_matrix& channel,
                          const complex_matrix& weights,
                          double noise_w);

} // namespace gr::movant
