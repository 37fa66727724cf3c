// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/share_samples.h"
#include "kernels/multiply.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/movant/types.h>

namespace gr::movant {

//! A matrix in single precision, with the memory that its kernel needs.
class stream_matrix
{
public:
    //! \p team must outlive it.
    explicit stream_matrix(const thread_team& team)
        : d_team(team), d_scratch(team.thread_count())
    {
    }

    void set(const complex_matrix& weights) { d_weights = weights.cast<gr_complex>(); }

    void apply(streams<const gr_complex> in, streams<gr_complex> out, stretch samples)
    {
        const std::size_t outputs = d_weights.rows(), inputs = d_weights.cols();
        share_samples(d_team,
                      samples,
                      4.0 * d_weights.size(),
                      [&](stretch piece, std::size_t thread) {
                          kernels::multiply({ d_weights.data(), outputs, inputs },
                                            in,
                                            out,
                                            piece,
                                            d_scratch[thread]);
                      });
    }

private:
    const thread_team& d_team;
    matrix<gr_complex> d_weights;
    std::vector<kernels::multiply_scratch> d_scratch;
};

} // namespace gr::movant
