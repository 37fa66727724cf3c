// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/thread_team.h"
#include "core/base/thread_pool.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <pthread.h>
#include <utility>

namespace gr::movant {
namespace {

// About ten microseconds, of which handing over a piece takes a tenth.
constexpr double min_work_per_thread = 3e5;

// A piece is this small a part of what is left for each thread. So pieces shrink, and all
// threads end together even if one came late or was held up.
constexpr std::size_t pieces_per_thread = 2;

thread_local const thread_team* innermost_team = nullptr;
thread_local bool helping = false, is_worker = false;

[[maybe_unused]] const int on_fork =
    pthread_atfork(nullptr, nullptr, thread_team::become_worker);

const thread_team& team_of_one()
{
    static const thread_team alone;
    return alone;
}

} // namespace

thread_team::thread_team(int threads)
{
    d_threads = threads == 0 ? thread_pool::cores() : threads;
    if (d_threads > 1)
        d_pool = std::make_unique<thread_pool>(d_threads);
}

thread_team::~thread_team() = default;

const thread_team& thread_team::current()
{
    return innermost_team ? *innermost_team : team_of_one();
}

int thread_team::default_threads() { return is_worker ? 1 : 0; }

void thread_team::become_worker() { is_worker = true; }

bool thread_team::is_helping() { return helping; }

std::size_t thread_team::threads_for(const divisible_work& work) const
{
    if (d_threads == 1)
        return 1;
    return std::min<double>(std::min(d_threads, work.items / work.grain),
                            work.multiply_adds_each * work.items / min_work_per_thread);
}

void thread_team::share_among(std::size_t threads,
                              const divisible_work& work,
                              const any_piece& piece) const
{
    const auto end_of_piece = [&](std::size_t first) {
        const std::size_t grains =
            (work.items - first) / work.grain / (threads * pieces_per_thread);
        return std::min(first + work.grain * std::max<std::size_t>(grains, 1),
                        work.items);
    };
    std::atomic<std::size_t> next = 0;
    std::mutex guard;
    std::exception_ptr failure;
    const auto take_pieces = [&](std::size_t thread) {
        const team_scope unshared(team_of_one());
        const bool helped_before = std::exchange(helping, thread > 0);
        try {
            for (std::size_t first = next; first < work.items;) {
                const std::size_t end = end_of_piece(first);
                if (next.compare_exchange_weak(first, end)) {
                    piece(first, end, thread);
                    first = next;
                }
            }
        } catch (...) {
            next = work.items;
            const std::lock_guard lock(guard);
            // The caller's own may be an interruption, which must not be lost.
            if (!failure || thread == 0)
                failure = std::current_exception();
        }
        helping = helped_before;
    };
    d_pool->run(threads, std::cref(take_pieces));
    if (failure)
        std::rethrow_exception(failure);
}

team_scope::team_scope(const thread_team& team)
    : d_outer(std::exchange(innermost_team, &team))
{
}

team_scope::~team_scope() { innermost_team = d_outer; }

} // namespace gr::movant
