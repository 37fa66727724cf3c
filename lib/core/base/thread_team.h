// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/api.h>

#include <cstddef>
#include <functional>
#include <memory>

namespace gr::movant {

class thread_pool;

//! How a loop may be cut up.
struct divisible_work {
    std::size_t items;
    double multiply_adds_each;
    //! Every piece but the last has a multiple of this many items.
    std::size_t grain = 1;
};

/*!
 * The calling thread, and helpers from oneTBB's pool. All teams in a process share that
 * pool, which has a thread for each core but one. The caller does whatever no helper has
 * begun, so it never waits for one to wake.
 *
 * One thread at a time may use a team.
 */
class thread_team
{
public:
    //! 0 means one for each core.
    explicit thread_team(int threads = 1);
    ~thread_team();

    std::size_t thread_count() const { return d_threads; }

    /*!
     * Calls piece(first, end, thread) until all items are covered; once, if the work is
     * too small to share. Where the cuts fall must make no difference to the result.
     *
     * Calls that overlap in time have different indices `thread`, of which 0 is the
     * caller's. What a piece throws is passed on when the others have ended.
     */
    template <typename Piece>
    void share(const divisible_work& work, const Piece& piece) const
    {
        if (const std::size_t threads = threads_for(work); threads > 1)
            share_among(threads, work, std::cref(piece));
        else
            piece(std::size_t{ 0 }, work.items, std::size_t{ 0 });
    }

    //! The same as calls of one(item, thread).
    template <typename One>
    void share_each(const divisible_work& work, const One& one) const
    {
        share(work, [&](std::size_t first, std::size_t end, std::size_t thread) {
            for (std::size_t item = first; item < end; ++item)
                one(item, thread);
        });
    }

    //! That of this thread's innermost team_scope. Within a shared piece, and where there
    //! is no scope, it is a team of one.
    static const thread_team& current();

    //! 0, unless this thread is one of several workers that fill the cores between them.
    static int default_threads();
    //! Says that it is. So it is in a forked process, where oneTBB's threads are gone.
    MOVANT_API static void become_worker();

    //! Whether this is a helper's share of the work, in which a user's functions must
    //! not be called.
    static bool is_helping();

private:
    using any_piece = std::function<void(std::size_t, std::size_t, std::size_t)>;

    std::size_t threads_for(const divisible_work& work) const;
    void share_among(std::size_t threads,
                     const divisible_work& work,
                     const any_piece& piece) const;

    std::size_t d_threads;
    std::unique_ptr<thread_pool> d_pool; //!< Null for one thread.
};

//! While it exists, the core's long computations on this thread use \p team.
class team_scope
{
public:
    explicit team_scope(const thread_team& team);
    ~team_scope();

    team_scope(const team_scope&) = delete;
    team_scope& operator=(const team_scope&) = delete;

private:
    const thread_team* d_outer;
};

} // namespace gr::movant
