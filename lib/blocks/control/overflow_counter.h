// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/api.h>
#include <gnuradio/sync_block.h>

#include <atomic>

namespace gr::movant {

//! Counts the gaps in a USRP source's stream, by the `rx_time` tag that follows each.
class MOVANT_API overflow_counter : public gr::sync_block
{
public:
    overflow_counter();

    std::uint64_t overflows() const { return d_overflows; }

    bool start() override;
    int work(int items, gr_vector_const_void_star&, gr_vector_void_star&) override;

private:
    const pmt::pmt_t d_key = pmt::intern("rx_time");
    std::vector<gr::tag_t> d_tags;
    bool d_begun = false;
    std::atomic<std::uint64_t> d_overflows = 0;
};

} // namespace gr::movant
