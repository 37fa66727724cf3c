// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/control/message_loop.h"
#include <gnuradio/block_registry.h>

#include <vector>

namespace gr::movant {
namespace {

//! Null if it is gone: a subscription outlives its flowgraph.
gr::basic_block_sptr block_named(const pmt::pmt_t& alias)
{
    try {
        return global_block_registry.block_lookup(alias);
    } catch (const std::exception&) {
        return nullptr;
    }
}

struct listeners {
    std::set<gr::basic_block_sptr> blocks;
    bool reach_status = false;
};

// GNU Radio lists an output's subscribers, but not an input's sources.
listeners
downstream_of(gr::basic_block& from, const char* output, const gr::basic_block& optimizer)
{
    listeners found;
    std::vector<pmt::pmt_t> lists{ from.message_subscribers(pmt::intern(output)) };
    for (std::size_t next = 0; next < lists.size(); ++next) {
        for (pmt::pmt_t rest = lists[next]; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            const gr::basic_block_sptr listener = block_named(pmt::caar(rest));
            const pmt::pmt_t port = pmt::cdar(rest);
            if (listener.get() == &optimizer) {
                found.reach_status |= pmt::eq(port, pmt::intern("status"));
                continue;
            }
            // What goes on as `users` is no longer a request to move.
            if (!listener || pmt::eq(port, pmt::intern("users")) ||
                !found.blocks.insert(listener).second)
                continue;
            const pmt::pmt_t outputs = listener->message_ports_out();
            for (std::size_t i = 0; i < pmt::length(outputs); ++i)
                lists.push_back(
                    listener->message_subscribers(pmt::vector_ref(outputs, i)));
        }
    }
    return found;
}

} // namespace

stage_loop::stage_loop(gr::basic_block& optimizer)
{
    const listeners found = downstream_of(optimizer, "positions", optimizer);
    is_closed = found.reach_status;
    for (const gr::basic_block_sptr& block : found.blocks)
        if (const auto* mover = dynamic_cast<const array_mover*>(block.get());
            mover && downstream_of(*block, "status", optimizer).reach_status)
            arrays.insert(mover->moved_array());
}

} // namespace gr::movant
