// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/control/burst_restarter.h"

#include <algorithm>
#include <cmath>

namespace gr::movant {

burst_restarter::burst_restarter()
    : gr::sync_block("burst_restarter",
                     gr::io_signature::make(1, 1, sizeof(gr_complex)),
                     gr::io_signature::make(1, 1, sizeof(gr_complex)))
{
}

void burst_restarter::restart_at(double time_s)
{
    const std::lock_guard lock(d_mutex);
    d_time_s = std::max(time_s, 0.0);
}

// The sink begins a burst of its own when it starts.
bool burst_restarter::start()
{
    const std::lock_guard lock(d_mutex);
    d_time_s.reset();
    d_ended = false;
    return true;
}

int burst_restarter::work(int items,
                          gr_vector_const_void_star& in,
                          gr_vector_void_star& out)
{
    const std::lock_guard lock(d_mutex);
    if (d_time_s && !d_ended) {
        items = 1;
        add_item_tag(0, nitems_written(0), pmt::intern("tx_eob"), pmt::PMT_T);
        d_ended = true;
    } else if (d_time_s) {
        const double whole_s = std::floor(*d_time_s);
        add_item_tag(0, nitems_written(0), pmt::intern("tx_sob"), pmt::PMT_T);
        add_item_tag(0,
                     nitems_written(0),
                     pmt::intern("tx_time"),
                     pmt::make_tuple(pmt::from_uint64(std::uint64_t(whole_s)),
                                     pmt::from_double(*d_time_s - whole_s)));
        d_time_s.reset();
        d_ended = false;
    }
    std::copy_n(
        static_cast<const gr_complex*>(in[0]), items, static_cast<gr_complex*>(out[0]));
    return items;
}

} // namespace gr::movant
