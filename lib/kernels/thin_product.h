// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/multiply.h"

namespace gr::movant::kernels {

/*!
 * out[o][t] += sum over i of weights[o, i] * in[i][t], for each t of \p samples.
 *
 * It runs along the rows as they lie, and so beats multiply() where there are too few
 * outputs or inputs to pay for rearranging them. A sample's rounding is the same in all
 * stretches that start at a multiple of whole_tiles.
 */
void add_thin_product(weights_view<float> weights,
                      const std::complex<float>* const* in,
                      std::complex<float>* const* out,
                      stretch samples);
void add_thin_product(weights_view<double> weights,
                      const std::complex<double>* const* in,
                      std::complex<double>* const* out,
                      stretch samples);

} // namespace gr::movant::kernels
