// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>

#include <set>

namespace gr::movant {

//! Stands for the base station's array, where a user's number stands for that user's.
constexpr int base_station = -1;

//! A block that moves one array.
class array_mover
{
public:
    virtual ~array_mover() = default;
    virtual int moved_array() const = 0;
};

//! How an optimizer's `positions` lead, through other blocks, back to its `status`.
struct stage_loop {
    //! Call it from start() on.
    explicit stage_loop(gr::basic_block& optimizer);
    stage_loop() = default;

    bool is_closed = false;
    std::set<int> arrays; //!< Of the array_movers on the way whose status comes back.
};

} // namespace gr::movant
