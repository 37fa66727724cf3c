// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

//! Throws bad_value if the caller gave a gradient that is not their objective's. The
//! search would go on with it, and quietly return a poor layout.
void check_custom_gradient(const problem& task);

} // namespace gr::movant
