// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/linear_algebra.h"
#include "core/base/thread_pool.h"
#include "core/base/thread_team.h"

#include <atomic>
#include <boost/test/unit_test.hpp>
#include <condition_variable>
#include <thread>

using namespace gr::movant;

namespace {

constexpr double heavy = 1e6;

//! Holds each piece back until one has come from the caller and one from another thread.
class meeting
{
public:
    bool attend()
    {
        std::unique_lock lock(d_mutex);
        (std::this_thread::get_id() == d_caller ? d_caller_came : d_helper_came) = true;
        d_changed.notify_all();
        return d_changed.wait_for(lock, std::chrono::seconds(60), [this] {
            return d_caller_came && d_helper_came;
        });
    }

private:
    const std::thread::id d_caller = std::this_thread::get_id();
    std::mutex d_mutex;
    std::condition_variable d_changed;
    bool d_caller_came = false, d_helper_came = false;
};

boost::test_tools::assertion_result has_two_cores(boost::unit_test::test_unit_id)
{
    return thread_pool::cores() > 1;
}

} // namespace

BOOST_AUTO_TEST_CASE(a_team_covers_each_item_once_and_cuts_only_at_its_grain)
{
    for (const int threads : { 1, 2, 7, 0 }) {
        const thread_team team(threads);
        for (const std::size_t items : { 0, 1, 47, 48, 97, 5000 }) {
            std::vector<std::atomic<int>> visits(items), running(team.thread_count());
            std::atomic<int> faults = 0;
            team.share({ items, heavy, 48 },
                       [&](std::size_t first, std::size_t end, std::size_t thread) {
                           faults += first % 48 != 0 || running.at(thread)++ != 0 ||
                                     thread_team::is_helping() != (thread > 0);
                           for (std::size_t i = first; i < end; ++i)
                               ++visits.at(i);
                           --running[thread];
                       });
            BOOST_TEST(faults == 0);
            BOOST_TEST(std::count(visits.begin(), visits.end(), 1) ==
                       visits.end() - visits.begin());
        }
    }
}

BOOST_AUTO_TEST_CASE(small_work_stays_in_one_piece)
{
    std::atomic<int> pieces = 0;
    thread_team(8).share({ 1000, 10 }, [&](auto...) { ++pieces; });
    BOOST_TEST(pieces == 1);
}

BOOST_AUTO_TEST_CASE(pieces_run_side_by_side_and_a_helpers_failure_reaches_the_caller,
                     *boost::unit_test::precondition(has_two_cores))
{
    const thread_team team(2);
    const team_scope shared(team);
    meeting both;
    std::atomic<int> faults = 0;
    const auto piece = [&](std::size_t, std::size_t, std::size_t thread) {
        faults += !both.attend() || thread_team::current().thread_count() != 1;
        if (thread > 0)
            throw std::range_error("from a helper");
    };
    BOOST_CHECK_THROW(team.share({ 2, heavy }, piece), std::range_error);
    BOOST_TEST(faults == 0);
    BOOST_TEST(thread_team::current().thread_count() == 2U);
}

BOOST_AUTO_TEST_CASE(products_match_a_naive_loop_and_no_team_changes_a_bit)
{
    const thread_team team(3);
    for (const auto& [rows, depth] : { std::pair(3, 300),
                                       { 9, 1 },
                                       { 23, 30 },
                                       { 24, 5 },
                                       { 37, 64 },
                                       { 150, 2 },
                                       { 131, 40 } }) {
        const complex_matrix a = complex_matrix::Random(rows, depth),
                             b = complex_matrix::Random(depth, 501);
        const complex_matrix plain = product(a, b),
                             gram = hermitian_product(a, a.adjoint());
        BOOST_TEST((plain - a.lazyProduct(b)).norm() < 1e-11);
        BOOST_TEST((gram - a.lazyProduct(a.adjoint())).norm() < 1e-11);
        const team_scope shared(team);
        BOOST_TEST((product(a, b) == plain));
        BOOST_TEST((hermitian_product(a, a.adjoint()) == gram));
    }
}
