// SPDX-License-Identifier: GPL-3.0-or-later
// An antenna's keys, read and written.
#pragma once

#include "io/document.h"
#include <gnuradio/movant/antenna.h>

namespace gr::movant::io {

//! It is not yet checked.
antenna read_antenna(const field& source);

//! A table comes as its numbers.
MOVANT_API node written(const antenna& given);

//! The same tree with the numbers of each table in place of its file's name, so that it
//! stands alone.
MOVANT_API node with_tables_inline(const field& source);

} // namespace gr::movant::io
