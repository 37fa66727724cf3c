// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/interruption.h"

#include <utility>

namespace gr::movant {
namespace {

// A fraction of a millisecond, beside which a poll costs nothing.
constexpr double work_between_polls = 1e6;

thread_local const std::function<void()>* active_poll = nullptr;
thread_local double work_since_poll = 0;

} // namespace

interruption_scope::interruption_scope(std::function<void()> poll)
    : d_poll(std::move(poll)), d_outer(std::exchange(active_poll, &d_poll))
{
}

interruption_scope::~interruption_scope() { active_poll = d_outer; }

void allow_interruption(double work)
{
    if (active_poll && (work_since_poll += work) > work_between_polls) {
        work_since_poll = 0;
        (*active_poll)();
    }
}

} // namespace gr::movant
