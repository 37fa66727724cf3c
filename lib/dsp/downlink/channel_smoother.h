// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/noise_profile.h"
#include "dsp/frame_format.h"

namespace gr::movant {

/*!
 * Takes the noise off responses that were measured on every bin.
 *
 * A short echo changes slowly from bin to bin, so a response is a sum of a few
 * polynomials in frequency. The lowest third of the degrees, which covers the guards, is
 * kept as far as it lowers the error, and what the rest holds is taken as noise. The fit
 * is weighted by the noise_profile, so it bridges the bins under a tone.
 */
class channel_smoother
{
public:
    using rows = matrix<gr_complex>;

    explicit channel_smoother(const frame_format& format);

    //! As noise_profile::learn().
    void learn_noise(const Eigen::ArrayXf& powers, int samples);
    const Eigen::ArrayXf& noise_shape() const { return d_profile.shape(); }

    //! Scales each bin to the noise of the floor.
    void whiten(rows& responses) const;

    //! Each whitened row's coefficients of the polynomials, and its noise in one bin.
    void analyse(const rows& responses, rows& coefficients, real_vector& noise) const;

    //! Drops the degrees that would add more noise than they explain. The result is not
    //! whitened.
    void rebuild(rows& coefficients, double noise, rows& responses) const;

private:
    void make_basis();

    Eigen::ArrayXd d_frequencies;
    noise_profile d_profile;
    Eigen::ArrayXf d_whitening;
    rows d_by_degree;
    rows d_by_bin;
};

} // namespace gr::movant
