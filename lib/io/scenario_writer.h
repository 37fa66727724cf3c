// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/document.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant::io {

//! The keys that read_scenario() would turn into the same completed scenario.
MOVANT_API node written(const scenario& scenario);
MOVANT_API node written(const antenna_array& array);
node written(const user& user);

//! Whether the values are the same, whichever lines they stood on.
bool operator==(const node& first, const node& second);

} // namespace gr::movant::io
