// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/tags.h"

#include <algorithm>
#include <gnuradio/block_detail.h>

namespace gr::movant {
namespace {

bool earlier(const gr::tag_t& a, const gr::tag_t& b) { return a.offset < b.offset; }

} // namespace

tag_carrier::tag_carrier(gr::block& owner) : d_owner(owner)
{
    d_owner.set_tag_propagation_policy(gr::block::TPP_DONT);
}

const std::vector<gr::tag_t>& tag_carrier::arrived(std::uint64_t first, std::uint64_t end)
{
    const gr::block_detail_sptr detail = d_owner.detail();
    d_tags.clear();
    for (int port = 0; port < detail->ninputs(); ++port) {
        detail->get_tags_in_range(d_port_tags, port, first, end, d_owner.unique_id());
        const auto known = static_cast<std::ptrdiff_t>(d_tags.size());
        for (const gr::tag_t& tag : d_port_tags) {
            const auto [low, high] =
                std::equal_range(d_tags.begin(), d_tags.begin() + known, tag, earlier);
            if (std::none_of(low, high, [&](const gr::tag_t& other) {
                    return pmt::eqv(other.key, tag.key) &&
                           pmt::equal(other.value, tag.value);
                }))
                d_tags.push_back(tag);
        }
        std::inplace_merge(d_tags.begin(), d_tags.begin() + known, d_tags.end(), earlier);
    }
    return d_tags;
}

void tag_carrier::emit(gr::tag_t tag, std::uint64_t offset) const
{
    const gr::block_detail_sptr detail = d_owner.detail();
    tag.offset = offset;
    for (int port = 0; port < detail->noutputs(); ++port)
        detail->add_item_tag(port, tag);
}

} // namespace gr::movant
