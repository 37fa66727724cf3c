// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/jumps.h"
#include "core/beamforming/duality.h"

namespace gr::movant {

scratch_matrix trace_form::scaled(scratch_matrix channel) const
{
    if (mixing.size() != 0)
        return product(mixing, channel);
    for (Eigen::Index k = 0; k < row_scales.size(); ++k)
        real_vector::Map(reinterpret_cast<double*>(channel.row(k).data()),
                         2 * channel.cols()) *= row_scales[k];
    return channel;
}

inverse_after_jumps::inverse_after_jumps(const trace_form& form,
                                         complex_matrix channel,
                                         const jumps& tried)
{
    const Eigen::Index streams = form.ridges.size(), antennas = channel.cols(),
                       points = tried.candidates.cols();
    // H = [R D, sqrt(ridges)], without the antenna. It has a little ridge even under ZF.
    complex_matrix wide = complex_matrix::Zero(streams, antennas + streams);
    wide.rightCols(streams).diagonal() =
        form.ridges.cwiseMax(1e-6 * form.scaled(channel).rowwise().squaredNorm())
            .cwiseSqrt()
            .cwiseMax(1e-50);
    if (tried.at_user)
        channel.row(tried.index).setZero();
    else
        channel.col(tried.index).setZero();
    wide.leftCols(antennas) = form.scaled(channel);

    if (!tried.at_user) { // The Sherman-Morrison formula.
        const scratch_matrix columns = form.scaled(tried.candidates);
        rest = regularized_gram_inverse(wide, 0);
        vectors = product(rest, columns);
        scales = -1 / (1 + column_dots(vectors, columns).array());
        return;
    }

    // The row enters H along a unit vector q. With a = q^H H and the rest B = H - q a,
    // let u = (B B^H)^+ B a^H. Then v = u - q, and its scale is 1 / (|a|^2 - a B^H u).
    const complex_vector entering = form.scaled(
        complex_matrix::Identity(channel.rows(), channel.rows()).col(tried.index));
    const complex_vector q =
        entering.isZero(0) ? complex_vector::Unit(streams, 0) : entering.normalized();
    const complex_matrix along = q.adjoint().lazyProduct(wide);
    wide -= q.lazyProduct(along);
    // A column along q makes B's Gram matrix regular, and is then nearly all taken out.
    complex_matrix filled(streams, wide.cols() + 1);
    const double filling = along.norm() + wide.norm();
    filled << wide, filling * q;
    rest = regularized_gram_inverse(filled, 0);
    rest -= (1 - 1e-6) / (filling * filling) * q.lazyProduct(q.adjoint());

    scratch_matrix columns = along.adjoint().replicate(1, points);
    columns.topRows(antennas) += entering.norm() * tried.candidates.conjugate();
    const scratch_matrix overlaps = product(wide, columns);
    vectors = product(rest, overlaps);
    scales = (column_dots(columns, columns) - column_dots(vectors, overlaps))
                 .cwiseMax(1e-150)
                 .cwiseInverse();
    vectors.colwise() -= q;
}

} // namespace gr::movant
