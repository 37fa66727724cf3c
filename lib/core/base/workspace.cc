// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/workspace.h"

#include <algorithm>

namespace gr::movant {
namespace {

// Below this the C library's own free lists are as quick, and keep their pages.
constexpr Eigen::Index smallest_kept = (8 << 10) / sizeof(complex);

// What an idle thread may hold on to. One step at 640 antennas and 320 users fits in it.
constexpr Eigen::Index max_kept = (64 << 20) / sizeof(complex);
constexpr std::size_t max_matrices = 48;

struct workspace {
    // Reserved, so that a destructor never allocates.
    workspace() { idle.reserve(max_matrices + 1); }

    std::vector<complex_matrix> idle; //!< The most recently used is last.
    Eigen::Index entries = 0;
};

thread_local workspace thread_workspace;

} // namespace

scratch_matrix::scratch_matrix(Eigen::Index rows, Eigen::Index columns)
{
    if (rows * columns >= smallest_kept) {
        workspace& kept = thread_workspace;
        const auto found = std::find_if(
            kept.idle.rbegin(), kept.idle.rend(), [&](const complex_matrix& each) {
                return each.size() == rows * columns;
            });
        if (found != kept.idle.rend()) {
            swap(*found);
            kept.entries -= size();
            kept.idle.erase(std::next(found).base());
        }
    }
    resize(rows, columns);
}

void recycle(complex_matrix& spent) noexcept
{
    if (spent.size() < smallest_kept || spent.size() > max_kept)
        return;
    workspace& kept = thread_workspace;
    kept.entries += spent.size();
    kept.idle.emplace_back().swap(spent);
    while (kept.entries > max_kept || kept.idle.size() > max_matrices) {
        kept.entries -= kept.idle.front().size();
        kept.idle.erase(kept.idle.begin());
    }
}

} // namespace gr::movant
