// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/channel_smoother.h"
#include "core/base/linear_algebra.h"

namespace gr::movant {
namespace {

// What single precision leaves of the difference of two energies.
constexpr double min_noise_share = 1e-6;

} // namespace

channel_smoother::channel_smoother(const frame_format& format)
{
    const int bins = format.bins();
    real_matrix basis = real_matrix::Ones(bins / 3, bins);
    for (Eigen::Index degree = 0; degree < basis.rows(); ++degree) {
        for (int bin = 0; degree > 0 && bin < bins; ++bin)
            basis(degree, bin) = basis(degree - 1, bin) * format.frequency(bin);
        for (Eigen::Index lower = degree - 1; lower >= 0; --lower)
            basis.row(degree) -=
                basis.row(degree).dot(basis.row(lower)) * basis.row(lower);
        basis.row(degree).normalize();
    }
    d_by_degree = basis.cast<float>().cast<gr_complex>();
    d_by_bin = d_by_degree.transpose();
}

void channel_smoother::analyse(const rows& responses,
                               rows& coefficients,
                               real_vector& noise) const
{
    multiply_into(coefficients, responses, d_by_bin);
    noise.resize(responses.rows());
    for (Eigen::Index row = 0; row < responses.rows(); ++row) {
        const double all = responses.row(row).cast<complex>().squaredNorm();
        const double explained = coefficients.row(row).cast<complex>().squaredNorm();
        noise[row] = std::max(all - explained, min_noise_share * all) /
                     (responses.cols() - coefficients.cols());
    }
}

void channel_smoother::rebuild(rows& coefficients, double noise, rows& responses) const
{
    // A degree is kept if it explains twice the noise: once by chance, once for what it
    // adds.
    Eigen::Index max_kept = 1;
    for (Eigen::Index row = 0; row < coefficients.rows(); ++row) {
        Eigen::Index kept = 0;
        double gain = 0;
        for (Eigen::Index degree = 0; degree < coefficients.cols(); ++degree) {
            gain += std::norm(complex(coefficients(row, degree))) - 2 * noise;
            if (gain > 0) {
                kept = degree + 1;
                gain = 0;
            }
        }
        coefficients.row(row).tail(coefficients.cols() - kept).setZero();
        max_kept = std::max(max_kept, kept);
    }
    multiply_into(
        responses, coefficients.leftCols(max_kept), d_by_degree.topRows(max_kept));
}

} // namespace gr::movant
