// SPDX-License-Identifier: GPL-3.0-or-later
// All that we use of oneTBB.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace gr::movant {

//! A claim on some of oneTBB's threads.
class thread_pool
{
public:
    //! Those that this process may run on.
    static std::size_t cores();

    //! \p threads counts the caller's. No more than cores() ever run.
    explicit thread_pool(std::size_t threads);
    ~thread_pool();

    //! Calls \p job, which must not throw, with each index below \p threads; with 0 on
    //! the calling thread.
    void run(std::size_t threads, const std::function<void(std::size_t thread)>& job);

private:
    struct arena;
    std::unique_ptr<arena> d_arena;
};

} // namespace gr::movant
