// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/document.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant::io {

//! optimize()'s keywords.
MOVANT_API options read_options(const field& source);
MOVANT_API std::vector<std::string> option_keys();

} // namespace gr::movant::io
