// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/optimize.h>

#include <chrono>

namespace gr::movant {

//! The options' two reasons to stop early. Its clock starts when it is made.
class stopwatch
{
public:
    explicit stopwatch(const options& options) : d_options(options) {}

    bool stopped() const
    {
        return out_of_time() || (d_options.should_stop && d_options.should_stop());
    }
    const char* reason() const { return out_of_time() ? "time limit" : "interrupted"; }

private:
    using clock = std::chrono::steady_clock;

    bool out_of_time() const
    {
        return d_options.time_limit_s &&
               std::chrono::duration<double>(clock::now() - d_began).count() >
                   *d_options.time_limit_s;
    }

    const options& d_options;
    clock::time_point d_began = clock::now();
};

} // namespace gr::movant
