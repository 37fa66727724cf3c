// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace gr::movant {

//! A thread that serves requests one at a time. Of those that wait, it keeps the latest.
template <typename Request>
class latest_worker
{
public:
    //! \p serve must not throw. Once stopping() is true it should soon return false,
    //! which leaves its request unserved. \p between, if given, is called at the start,
    //! after each request, and several times a second while there is none.
    explicit latest_worker(std::function<bool(const Request&)> serve,
                           std::function<void()> between = {})
        : d_serve(std::move(serve)), d_between(std::move(between))
    {
    }
    ~latest_worker() { stop(); }

    void start()
    {
        stop();
        d_stopping = false;
        d_thread = std::thread([this] {
            while (!d_stopping) {
                if (d_between)
                    d_between();
                if (auto request = next(); request && !d_serve(*request))
                    put_back(std::move(*request));
            }
        });
    }

    void stop()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_stopping = true;
        }
        d_wake.notify_all();
        if (d_thread.joinable())
            d_thread.join();
    }

    void submit(Request request)
    {
        const std::lock_guard lock(d_mutex);
        d_waiting = std::move(request);
        d_wake.notify_all();
    }

    //! The request that waits, or that a stop cut short.
    std::optional<Request> take_unserved()
    {
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_waiting, std::nullopt);
    }

    bool stopping() const { return d_stopping; }

private:
    void put_back(Request request)
    {
        const std::lock_guard lock(d_mutex);
        if (!d_waiting)
            d_waiting = std::move(request);
    }

    std::optional<Request> next()
    {
        std::unique_lock lock(d_mutex);
        const auto wanted = [this] { return d_stopping || d_waiting; };
        if (d_between)
            d_wake.wait_for(lock, std::chrono::milliseconds(50), wanted);
        else
            d_wake.wait(lock, wanted);
        return d_stopping ? std::nullopt : std::exchange(d_waiting, std::nullopt);
    }

    std::function<bool(const Request&)> d_serve;
    std::function<void()> d_between;
    std::mutex d_mutex;
    std::condition_variable d_wake;
    std::optional<Request> d_waiting;
    std::atomic<bool> d_stopping = false;
    std::thread d_thread;
};

} // namespace gr::movant
