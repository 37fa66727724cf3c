// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame_format.h"

namespace gr::movant {

/*!
 * Takes the noise off responses that were measured on every bin.
 *
 * A short echo changes slowly from bin to bin, so a response is a sum of a few
 * polynomials in frequency. The lowest third of the degrees, which covers the guards, is
 * kept as far as it pays, and what the rest holds is taken as noise.
 */
class smoother
{
public:
    using rows = matrix<gr_complex>;

    explicit smoother(const frame_format& format);

    //! Each row's weights of the polynomials, and the power of its noise in one bin.
    void analyse(const rows& responses, rows& weights, real_vector& noise) const;

    //! Drops the degrees that would add more noise than they explain.
    void rebuild(rows& weights, double noise, rows& responses) const;

private:
    rows d_by_degree;
    rows d_by_bin;
};

} // namespace gr::movant
