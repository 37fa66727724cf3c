// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/beamforming.h>
#include <gnuradio/movant/types.h>

namespace gr::movant {

//! With no objective to suit, the automatic precoder is zero forcing too.
inline bool is_zero_forcing(regularization kind)
{
    return kind == regularization::none || kind == regularization::automatic;
}

//! The antennas x users precoder of the given kind, with all of \p power_w.
//! \p user_weights are for regularization::sum_rate.
complex_matrix precoder_weights(const complex_matrix& channel,
                                regularization kind,
                                double power_w,
                                double noise_w,
                                const std::vector<double>& user_weights = {});

//! The same for subcarriers that share \p power_w and \p noise_w. Zero forcing gives them
//! all one gain; the others give them all one power.
std::vector<complex_matrix> precoder_weights(const std::vector<complex_matrix>& channels,
                                             regularization kind,
                                             double power_w,
                                             double noise_w);

//! log2(1 + SINR) for each user, per hertz of the whole band. Analog users have an equal
//! sub-band each.
real_vector rates_bps_per_hz(const real_vector& sinr, architecture kind);

//! What a precoder adds to the diagonal of D D^H, for a ratio \p snr of P to noise. The
//! search uses MMSE's for max-min too.
inline double ridge_for(regularization kind, Eigen::Index users, double snr)
{
    return is_zero_forcing(kind) ? 0 : users / snr;
}

//! As zf_gain(), with \p ridge added to the diagonal of D D^H. It is defined for any D.
double ridge_gain(const complex_matrix& channel,
                  double ridge,
                  complex_matrix* channel_gradient = nullptr);

//! The one SINR that the optimal precoder gives all users, divided by \p snr: the max-min
//! problem of the paper's Section III-A at fixed positions.
//! \p channel_gradient is as for zf_gain().
double max_min_gain(const complex_matrix& channel,
                    double snr,
                    complex_matrix* channel_gradient = nullptr);

//! The worst user's SINR under ZF, MMSE or max-min, divided by \p snr; 0 if ZF is
//! singular, or if nothing reaches some user.
double precoder_gain(const complex_matrix& channel, regularization kind, double snr);

} // namespace gr::movant
