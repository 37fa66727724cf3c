// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/progress.h"

#include <utility>

namespace gr::movant {
namespace {

thread_local const progress_mark* innermost = nullptr;

} // namespace

progress_mark::progress_mark(std::string what, long total)
    : d_what(std::move(what)), d_total(total), d_outer(std::exchange(innermost, this))
{
}

progress_mark::~progress_mark() { innermost = d_outer; }

std::string progress_mark::describe_all()
{
    std::string all;
    for (const progress_mark* mark = innermost; mark; mark = mark->d_outer) {
        std::string label = mark->d_what;
        if (mark->d_step > 0)
            label += " " + std::to_string(mark->d_step);
        if (mark->d_step > 0 && mark->d_step <= mark->d_total)
            label += " of " + std::to_string(mark->d_total);
        all.insert(0, all.empty() ? label : label + ": ");
    }
    return all;
}

} // namespace gr::movant
