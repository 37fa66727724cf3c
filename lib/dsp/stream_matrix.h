// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/multiply.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/movant/types.h>

namespace gr::movant {

//! A matrix in single precision, with the memory that its kernel needs.
class stream_matrix
{
public:
    void set(const complex_matrix& weights)
    {
        d_weights = weights.cast<gr_complex>();
        d_scratch.resize(kernels::multiply_scratch_bytes(weights.cols()));
    }

    void apply(const gr_complex* const* in, gr_complex* const* out, std::size_t length)
    {
        const std::size_t outputs = d_weights.rows(), inputs = d_weights.cols();
        kernels::multiply(
            kernels::weights_view<float>{ d_weights.data(), outputs, inputs },
            in,
            out,
            length,
            d_scratch.data());
    }

private:
    matrix<gr_complex> d_weights;
    std::vector<char> d_scratch;
};

} // namespace gr::movant
