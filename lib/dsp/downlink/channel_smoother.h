// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

namespace gr::movant {

/*!
 * Takes the noise off responses that were measured on every bin.
 *
 * A short echo changes slowly from bin to bin, so a response is a sum of a few
 * polynomials in frequency. The lowest third of the degrees, which covers the guards, is
 * kept as far as it lowers the error, and what the rest holds is taken as noise.
 */
class channel_smoother
{
public:
    using rows = matrix<gr_complex>;

    explicit channel_smoother(const frame_format& format);

    //! Each row's coefficients of the polynomials, and the power of its noise in one bin.
    void analyse(const rows& responses, rows& coefficients, real_vector& noise) const;

    //! Drops the degrees that would add more noise than they explain.
    void rebuild(rows& coefficients, double noise, rows& responses) const;

private:
    rows d_by_degree;
    rows d_by_bin;
};

} // namespace gr::movant
