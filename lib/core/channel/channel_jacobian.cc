// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/channel_jacobian.h"
#include "core/base/matrix_product.h"

namespace gr::movant {
namespace {

//! Adds Re sum(channel_gradient .* slopes) over each antenna's column.
template <typename Column>
void add_by_antenna(const complex_matrix& channel_gradient,
                    const complex_matrix& slopes,
                    Column total)
{
    for (Eigen::Index k = 0; k < slopes.rows(); ++k)
        for (Eigen::Index n = 0; n < slopes.cols(); ++n)
            total[n] += channel_gradient(k, n).real() * slopes(k, n).real() -
                        channel_gradient(k, n).imag() * slopes(k, n).imag();
}

template <typename Rows>
Rows by_subarray(const Rows& by_antenna, Eigen::Index subarrays)
{
    const Eigen::Index elements = by_antenna.rows() / subarrays;
    Rows summed(subarrays, by_antenna.cols());
    for (Eigen::Index m = 0; m < subarrays; ++m)
        summed.row(m) = by_antenna.middleRows(m * elements, elements).colwise().sum();
    return summed;
}

} // namespace

// With coupling D = H C, and so dD = (dH - D dZ / 2R) C.
layout channel_jacobian::gradient(const complex_matrix& channel_gradient,
                                  Eigen::Index subarrays,
                                  orientations* torques) const
{
    layout forces = layout::Zero(value.cols(), 2);
    orientations turns = orientations::Zero(torques || coupled ? value.cols() : 0, 3);
    scratch_matrix passed_on;
    if (coupled) {
        passed_on = product(channel_gradient, coupled->currents());
        coupled->add_slopes(product(-value.transpose(), passed_on), forces, turns);
        forces /= wavelength_m;
    }
    const complex_matrix& uncoupled = coupled ? passed_on : channel_gradient;
    add_by_antenna(uncoupled, by_x, forces.col(0));
    add_by_antenna(uncoupled, by_y, forces.col(1));
    if (torques) {
        for (int axis = 0; axis < 3; ++axis)
            add_by_antenna(uncoupled, by_turn[axis], turns.col(axis));
        *torques = by_subarray(turns, subarrays);
    }
    return by_subarray(forces, subarrays);
}

} // namespace gr::movant
