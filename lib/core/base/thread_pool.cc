// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/thread_pool.h"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <algorithm>

// ThreadSanitizer cannot see into oneTBB, so it skips this file and is told of the order.
#ifdef MOVANT_SANITIZE_THREADS
#include <sanitizer/tsan_interface.h>
#define MOVANT_HAND_OVER(token) __tsan_release(token)
#define MOVANT_TAKE_OVER(token) __tsan_acquire(token)
#else
#define MOVANT_HAND_OVER(token)
#define MOVANT_TAKE_OVER(token)
#endif

namespace gr::movant {

struct thread_pool::arena : tbb::task_arena {
    using task_arena::task_arena;
};

std::size_t thread_pool::cores() { return tbb::info::default_concurrency(); }

thread_pool::thread_pool(std::size_t threads)
    : d_arena(std::make_unique<arena>(static_cast<int>(std::min(threads, cores()))))
{
}

thread_pool::~thread_pool() = default;

void thread_pool::run(std::size_t threads, const std::function<void(std::size_t)>& job)
{
    MOVANT_HAND_OVER(this);
    d_arena->execute([&] {
        tbb::task_group helpers;
        for (std::size_t thread = 1; thread < threads; ++thread)
            helpers.run([&, thread] {
                MOVANT_TAKE_OVER(this);
                job(thread);
                MOVANT_HAND_OVER(d_arena.get());
            });
        job(0);
        helpers.wait();
    });
    MOVANT_TAKE_OVER(d_arena.get());
}

} // namespace gr::movant
