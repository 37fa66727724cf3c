// SPDX-License-Identifier: GPL-3.0-or-later
// Preloaded, this holds some threads up before they take a lock, as a busy machine may.
#include <dlfcn.h>
#include <pthread.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cmath>
#include <random>
#include <thread>

namespace {

using std::chrono::steady_clock;
using seconds = std::chrono::duration<double>;

// A race shows when one thread is late and its neighbours are not.
constexpr double late_share_of_threads = 0.25;
constexpr seconds longest_delay{ 0.05 };
// A late thread still gets through its work, so that the tests' time-outs hold.
constexpr double max_share_asleep = 0.25;
// Threads differ, so that some are late at once and others deep within their work.
constexpr double max_locks_per_delay = 100;

class lateness
{
public:
    void hold_up()
    {
        if (d_chance == 0 || draw() > d_chance ||
            d_slept >
                2 * longest_delay + max_share_asleep * (steady_clock::now() - d_born))
            return;
        const seconds delay = draw() * longest_delay;
        d_slept += delay;
        const int error = errno;
        std::this_thread::sleep_for(delay);
        errno = error;
    }

private:
    double draw() { return std::uniform_real_distribution<>()(d_random); }

    const steady_clock::time_point d_born = steady_clock::now();
    std::mt19937 d_random{ static_cast<unsigned>(d_born.time_since_epoch().count()) };
    const double d_chance =
        draw() < late_share_of_threads ? std::pow(max_locks_per_delay, -draw()) : 0;
    seconds d_slept{};
};

} // namespace

extern "C" int pthread_mutex_lock(pthread_mutex_t* mutex)
{
    using function = int(pthread_mutex_t*);
    static auto* const lock =
        reinterpret_cast<function*>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
    // The main thread is the one that looks, and it must be early to see anything.
    static thread_local const bool is_main = gettid() == getpid();
    static thread_local lateness thread;
    if (!is_main)
        thread.hold_up();
    return lock(mutex);
}
