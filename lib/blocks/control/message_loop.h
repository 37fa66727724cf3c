// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>

namespace gr::movant {

//! Whether message connections lead from a block's output, through others, back to its
//! input. Those into a port named \p barred do not count. Call it from start() on.
bool loops_back(gr::basic_block& owner,
                const pmt::pmt_t& output,
                const pmt::pmt_t& input,
                const pmt::pmt_t& barred);

} // namespace gr::movant
