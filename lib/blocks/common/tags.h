// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::movant {

//! Carries the tags of a block whose inputs advance together. GNU Radio's own policies
//! would give an output either one input's tags, or a copy from every input.
class tag_carrier
{
public:
    explicit tag_carrier(gr::block& owner);

    //! The tags on all inputs from item \p first to before \p end, in order. One that
    //! several inputs carry comes once. Valid until the next call.
    const std::vector<gr::tag_t>& arrived(std::uint64_t first, std::uint64_t end);

    //! Puts a tag on item \p offset of every output.
    void emit(gr::tag_t tag, std::uint64_t offset) const;

    //! Passes on the tags of \p count input items, from \p first of this call's. Each
    //! goes to the item of this call's output that \p place gives for its place among
    //! those.
    template <typename Place>
    void pass(int first, int count, const Place& place)
    {
        const std::uint64_t start = d_owner.nitems_read(0) + first;
        for (const gr::tag_t& tag : arrived(start, start + count))
            emit(tag, d_owner.nitems_written(0) + place(tag.offset - start));
    }

private:
    gr::block& d_owner;
    std::vector<gr::tag_t> d_tags;
    std::vector<gr::tag_t> d_port_tags;
};

} // namespace gr::movant
