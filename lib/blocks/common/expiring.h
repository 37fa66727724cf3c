// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <mutex>
#include <optional>

namespace gr::movant {

/*!
 * A block's latest figure, for other threads to read.
 *
 * The block drops it when its samples no longer bear it out. If the samples themselves
 * stop, the block is not called, so the figure also lapses by the clock. The figure with
 * which a run ended stays.
 */
template <typename Figure>
class expiring
{
public:
    void set(std::optional<Figure> figure)
    {
        const std::lock_guard lock(d_mutex);
        d_figure = std::move(figure);
        d_heard = clock::now();
    }

    //! Samples are still coming.
    void renew()
    {
        const std::lock_guard lock(d_mutex);
        d_heard = clock::now();
    }

    void start()
    {
        const std::lock_guard lock(d_mutex);
        d_figure.reset();
        d_running = true;
    }

    void stop()
    {
        const std::lock_guard lock(d_mutex);
        if (lapsed())
            d_figure.reset();
        d_running = false;
    }

    std::optional<Figure> get() const
    {
        const std::lock_guard lock(d_mutex);
        return lapsed() ? std::nullopt : d_figure;
    }

private:
    using clock = std::chrono::steady_clock;
    static constexpr std::chrono::seconds longest_silence{ 2 };

    bool lapsed() const { return d_running && clock::now() - d_heard > longest_silence; }

    mutable std::mutex d_mutex;
    std::optional<Figure> d_figure;
    clock::time_point d_heard;
    bool d_running = false;
};

} // namespace gr::movant
