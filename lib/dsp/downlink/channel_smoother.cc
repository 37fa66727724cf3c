// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/channel_smoother.h"
#include "core/base/linear_algebra.h"

namespace gr::movant {
namespace {

// What single precision leaves of the difference of two energies.
constexpr double min_noise_share = 1e-6;

} // namespace

channel_smoother::channel_smoother(const frame_format& format)
    : d_frequencies(format.bins()),
      d_profile(format.bins()),
      d_by_degree(format.bins() / 3, format.bins()),
      d_by_bin(format.bins(), format.bins() / 3)
{
    for (int bin = 0; bin < format.bins(); ++bin)
        d_frequencies[bin] = format.frequency(bin);
    make_basis();
}

//! Polynomials that are orthonormal once whitened, by their three-term recurrence.
void channel_smoother::make_basis()
{
    d_whitening = noise_shape().rsqrt();
    const Eigen::ArrayXf colouring = d_whitening.inverse();
    Eigen::ArrayXd next = d_whitening.cast<double>(), latest = 0 * next, before;
    for (Eigen::Index degree = 0; degree < d_by_degree.rows(); ++degree) {
        const double norm = next.matrix().norm();
        before.swap(latest);
        latest = next / norm;
        d_by_bin.col(degree) = latest.cast<float>().cast<gr_complex>();
        d_by_degree.row(degree) =
            (latest.cast<float>() * colouring).cast<gr_complex>().transpose();
        next = (d_frequencies - (d_frequencies * latest.square()).sum()) * latest -
               norm * before;
    }
}

void channel_smoother::learn_noise(const Eigen::ArrayXf& powers, int samples)
{
    if (d_profile.learn(powers, samples))
        make_basis();
}

void channel_smoother::whiten(rows& responses) const
{
    for (Eigen::Index row = 0; row < responses.rows(); ++row)
        responses.row(row).array() *= d_whitening.transpose();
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
