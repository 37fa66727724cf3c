// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/channel_jacobian.h"
#include "core/base/matrix_product.h"

namespace gr::movant {
namespace {

//! Adds Re sum(channel_gradient .* derivatives) over each antenna's column.
template <typename Column>
void add_by_antenna(const complex_matrix& channel_gradient,
                    const complex_matrix& derivatives,
                    Column total)
{
    for (Eigen::Index k = 0; k < derivatives.rows(); ++k)
        for (Eigen::Index n = 0; n < derivatives.cols(); ++n)
            total[n] += channel_gradient(k, n).real() * derivatives(k, n).real() -
                        channel_gradient(k, n).imag() * derivatives(k, n).imag();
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
                                  orientations* rotation_gradient) const
{
    layout by_position = layout::Zero(value.cols(), 2);
    orientations by_angle =
        orientations::Zero(rotation_gradient || coupled ? value.cols() : 0, 3);
    scratch_matrix through_coupling;
    if (coupled) {
        through_coupling = product(channel_gradient, coupled->currents());
        coupled->add_gradients(
            product(-value.transpose(), through_coupling), by_position, by_angle);
        by_position /= wavelength_m;
    }
    const complex_matrix& by_uncoupled = coupled ? through_coupling : channel_gradient;
    add_by_antenna(by_uncoupled, by_x, by_position.col(0));
    add_by_antenna(by_uncoupled, by_y, by_position.col(1));
    if (rotation_gradient) {
        for (int axis = 0; axis < 3; ++axis)
            add_by_antenna(by_uncoupled, by_rotation[axis], by_angle.col(axis));
        *rotation_gradient = by_subarray(by_angle, subarrays);
    }
    return by_subarray(by_position, subarrays);
}

} // namespace gr::movant
