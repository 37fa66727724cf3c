// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>

namespace gr::movant::kernels {

//! Term k at place t is weights[k * length + t] * values[k][t].
struct product_terms {
    const std::complex<float>* weights;
    const std::complex<float>* const* values;
    std::size_t terms;
    std::size_t length;
};

//! The sums of the terms at \p count places from \p first on. They may replace their
//! values.
void sum_products(const product_terms& from,
                  std::size_t first,
                  std::size_t count,
                  std::complex<float>* out);

//! The largest magnitude of a real or an imaginary part.
float peak_part(const std::complex<float>* values, std::size_t length);

} // namespace gr::movant::kernels
