// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/control/overflow_counter.h"

namespace gr::movant {

overflow_counter::overflow_counter()
    : gr::sync_block("overflow_counter",
                     gr::io_signature::make(1, 1, sizeof(gr_complex)),
                     gr::io_signature::make(0, 0, 0))
{
}

bool overflow_counter::start()
{
    d_begun = false;
    return true;
}

int overflow_counter::work(int items, gr_vector_const_void_star&, gr_vector_void_star&)
{
    get_tags_in_window(d_tags, 0, 0, items, d_key);
    // The first tag after a start follows no gap.
    if (!d_tags.empty()) {
        d_overflows += d_tags.size() - !d_begun;
        d_begun = true;
    }
    return items;
}

} // namespace gr::movant
