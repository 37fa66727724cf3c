// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::movant::kernels {

//! Replaces each of the positive \p values by its natural logarithm.
void take_logarithms(double* values, std::size_t count);

} // namespace gr::movant::kernels
