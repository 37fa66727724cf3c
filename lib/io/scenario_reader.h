// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/document.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant::io {

//! A completed scenario.
MOVANT_API scenario read_scenario(const field& source);

//! A checked list of users.
MOVANT_API drop read_users(const field& source);

//! A list of [x, y].
MOVANT_API layout read_layout(const field& source);

//! A list of [pan, tilt, roll].
MOVANT_API orientations read_orientations(const field& source);

//! Refuses a file from a later release. A file that names no format is format 1.
MOVANT_API void check_format(const field& source, int newest);

} // namespace gr::movant::io
