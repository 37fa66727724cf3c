// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

namespace gr::movant {

/*!
 * The SINR of a flat channel on which the code does as well as on these subcarriers: the
 * x with mean(exp(-2 sinr / x)) = exp(-2). It is the exponential effective SINR mapping
 * (EESM), with the parameter of a rate whose threshold is x.
 */
double effective_sinr(const Eigen::ArrayXf& sinrs);

//! Learns which subcarriers have more noise than the rest, as those under a tone do.
class noise_profile
{
public:
    explicit noise_profile(int bins)
        : d_mean(Eigen::ArrayXf::Zero(bins)), d_shape(Eigen::ArrayXf::Ones(bins))
    {
    }

    //! \p powers are one frame's noise in each bin, as a mean of so many \p samples.
    //! Returns whether the shape may have changed.
    bool learn(const Eigen::ArrayXf& powers, int samples);

    //! Each bin's noise against the floor. It is 1 unless that is surely higher.
    const Eigen::ArrayXf& shape() const { return d_shape; }

private:
    int d_frames = 0;
    Eigen::ArrayXf d_mean, d_shape;
};

} // namespace gr::movant
