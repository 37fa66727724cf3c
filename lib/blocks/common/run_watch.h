// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::movant {

//! Tells unlock() from a new start, though GNU Radio calls a block's start() for both.
class run_watch
{
public:
    //! Call it once in each start(). A block gets a new detail only for a new run.
    bool continues(const gr::block& owner)
    {
        return std::exchange(d_detail, owner.detail()).lock() == owner.detail();
    }

private:
    std::weak_ptr<gr::block_detail> d_detail;
};

} // namespace gr::movant
