// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <mutex>

namespace gr::movant {

//! A busy block would take a plain mutex again before a waiting setter had woken up.
//! Here the one who waits holds the door meanwhile.
class fair_mutex
{
public:
    void lock()
    {
        const std::lock_guard next_in_line(d_door);
        d_room.lock();
    }
    void unlock() { d_room.unlock(); }

private:
    std::mutex d_door, d_room;
};

} // namespace gr::movant
