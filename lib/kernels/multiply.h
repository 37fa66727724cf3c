// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/streams.h"

#include <complex>
#include <vector>

namespace gr::movant::kernels {

//! A row-major matrix: a row for each output, a column for each input.
template <typename T>
struct weights_view {
    const std::complex<T>* values;
    std::size_t outputs;
    std::size_t inputs;
};

//! Stretches of a multiple of this many samples leave no vector part empty on any CPU.
constexpr std::size_t whole_tiles = 48;

//! Grows to what a size of matrix needs at its first use. Each thread needs its own.
using multiply_scratch = std::vector<char>;

/*!
 * out[o][t] = sum over i of weights[o, i] * in[i][t], for each t of \p samples.
 *
 * A sample's rounding depends neither on its place in the call, nor on the strides. The
 * outputs must not overlap the inputs, of which there must be at least one.
 */
void multiply(weights_view<float> weights,
              streams<const std::complex<float>> in,
              streams<std::complex<float>> out,
              stretch samples,
              multiply_scratch& scratch);

//! Both strides must be 1.
void multiply(weights_view<double> weights,
              streams<const std::complex<double>> in,
              streams<std::complex<double>> out,
              stretch samples,
              multiply_scratch& scratch);

} // namespace gr::movant::kernels
