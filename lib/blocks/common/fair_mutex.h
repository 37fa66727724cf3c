// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <mutex>

namespace gr::movant {

//! A busy block would take a plain mutex again before a waiting setter had woken up.
//! Here a waiting thread holds a turnstile, which the block must pass first.
class fair_mutex
{
public:
    void lock()
    {
        const std::lock_guard next_in_line(d_turnstile);
        d_mutex.lock();
    }
    void unlock() { d_mutex.unlock(); }

private:
    std::mutex d_turnstile, d_mutex;
};

} // namespace gr::movant
