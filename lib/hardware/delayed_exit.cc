// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/delayed_exit.h"

#include <atomic>
#include <csignal>
#include <initializer_list>
#include <mutex>
#include <unistd.h>

namespace gr::movant::hardware {
namespace {

std::atomic<int> caught_signal = 0;
std::mutex holders_mutex;
int holders = 0;

void catch_signal(int signal) { caught_signal = signal; }

void replace_handlers(void (*from)(int), void (*to)(int), int flags)
{
    for (int signal : { SIGTERM, SIGHUP, SIGINT }) {
        struct sigaction action {
        };
        if (sigaction(signal, nullptr, &action) == 0 && action.sa_handler == from) {
            action.sa_handler = to;
            action.sa_flags = flags;
            sigaction(signal, &action, nullptr);
        }
    }
}

} // namespace

delayed_exit::delayed_exit()
{
    const std::lock_guard lock(holders_mutex);
    if (holders++ == 0)
        replace_handlers(SIG_DFL, catch_signal, SA_RESETHAND | SA_RESTART);
}

delayed_exit::~delayed_exit()
{
    const std::lock_guard lock(holders_mutex);
    if (--holders > 0)
        return;
    replace_handlers(catch_signal, SIG_DFL, 0);
    if (const int signal = caught_signal.exchange(0))
        kill(getpid(), signal);
}

bool delayed_exit::wanted() { return caught_signal != 0; }

} // namespace gr::movant::hardware
