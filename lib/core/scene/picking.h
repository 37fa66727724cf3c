// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include <gnuradio/movant/api.h>

#include <vector>

namespace gr::movant {

//! \p count different indices below \p users, in rising order. For one seed, a larger
//! count adds to the indices of a smaller one.
MOVANT_API std::vector<int> pick_users(int count, int users, random_source random);

} // namespace gr::movant
