// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/estimation/link_estimate.h"
#include "dsp/volk_calls.h"

#include <Eigen/Core>

namespace gr::movant {

inline gr_complex
correlate(const gr_complex* samples, const gr_complex* reference, unsigned count)
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, samples, reference, count);
    return sum;
}

inline gr_complex sample_mean(const gr_complex* samples, int count)
{
    return Eigen::VectorXcf::Map(samples, count).sum() / float(count);
}

//! Fits received = gain * sent. The residual is formed in \p scratch and not by
//! subtracting energies, which would cap the SINR near 60 dB in single precision.
inline link_estimate fit_link(const gr_complex* sent,
                              const gr_complex* received,
                              unsigned count,
                              gr_complex* scratch)
{
    const float energy = correlate(sent, sent, count).real();
    const gr_complex gain = energy > 0 ? correlate(received, sent, count) / energy : 0;
    multiply_by(scratch, sent, -gain, count);
    volk_32fc_x2_add_32fc(scratch, scratch, received, count);
    // What rounding left of the gain in the residual.
    const std::complex<double> rest =
        energy > 0 ? correlate(scratch, sent, count) / energy : 0;
    const double residual =
        correlate(scratch, scratch, count).real() - std::norm(rest) * energy;
    return { std::complex<double>(gain) + rest, energy, std::max(residual, 0.0) };
}

} // namespace gr::movant
