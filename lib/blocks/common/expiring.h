// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <mutex>
#include <optional>

namespace gr::movant {

/*!
 * A block's latest measurement, for other threads to read.
 *
 * The block drops it when its samples no longer support it. If the samples themselves
 * stop, the block is not called, so the value also expires by the clock. The value with
 * which a run ended stays.
 */
template <typename Value>
class expiring
{
public:
    void set(std::optional<Value> value)
    {
        const std::lock_guard lock(d_mutex);
        d_value = std::move(value);
        d_renewed = clock::now();
    }

    //! Samples are still coming.
    void renew()
    {
        const std::lock_guard lock(d_mutex);
        d_renewed = clock::now();
    }

    void start()
    {
        const std::lock_guard lock(d_mutex);
        d_value.reset();
        d_running = true;
    }

    void stop()
    {
        const std::lock_guard lock(d_mutex);
        if (lapsed())
            d_value.reset();
        d_running = false;
    }

    std::optional<Value> get() const
    {
        const std::lock_guard lock(d_mutex);
        return lapsed() ? std::nullopt : d_value;
    }

private:
    using clock = std::chrono::steady_clock;
    static constexpr std::chrono::seconds max_silence{ 2 };

    bool lapsed() const { return d_running && clock::now() - d_renewed > max_silence; }

    mutable std::mutex d_mutex;
    std::optional<Value> d_value;
    clock::time_point d_renewed;
    bool d_running = false;
};

} // namespace gr::movant
