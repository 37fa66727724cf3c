// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/control/message_loop.h"
#include <gnuradio/block_registry.h>

#include <set>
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

} // namespace

// GNU Radio lists an output's subscribers, but not an input's sources.
bool loops_back(gr::basic_block& owner,
                const pmt::pmt_t& output,
                const pmt::pmt_t& input,
                const pmt::pmt_t& barred)
{
    std::vector<pmt::pmt_t> lists{ owner.message_subscribers(output) };
    std::set<const gr::basic_block*> seen{ &owner };
    for (std::size_t next = 0; next < lists.size(); ++next) {
        for (pmt::pmt_t rest = lists[next]; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            const gr::basic_block_sptr listener = block_named(pmt::caar(rest));
            const pmt::pmt_t port = pmt::cdar(rest);
            if (listener.get() == &owner && pmt::eq(port, input))
                return true;
            if (!listener || pmt::eq(port, barred) || !seen.insert(listener.get()).second)
                continue;
            const pmt::pmt_t outputs = listener->message_ports_out();
            for (std::size_t i = 0; i < pmt::length(outputs); ++i)
                lists.push_back(
                    listener->message_subscribers(pmt::vector_ref(outputs, i)));
        }
    }
    return false;
}

} // namespace gr::movant
