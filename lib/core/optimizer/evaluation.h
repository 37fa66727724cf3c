// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/optimize.h>

#include <chrono>

namespace gr::movant {

//! Throws if no layout can serve these users under these options.
void check_servable(const drop& users, int antennas, const options& options);

//! Throws bad_value for an option that is out of range, or at odds with another.
void check_options(const options& options);

//! The same, and for one that the scenario cannot meet.
MOVANT_API void check_options(const scenario& scenario, const options& options);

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

//! Weights and SINRs for any channel. Analog \p phases_rad are used as they are; if there
//! are none, the best are found.
result evaluate_channel(const scenario& scenario,
                        const complex_matrix& channel,
                        const options& options,
                        real_vector phases_rad = {});

//! The whole result, for a completed scenario's users at positions that have been
//! checked.
result evaluate_checked(const scenario& scenario,
                        const layout& positions_m,
                        const options& options,
                        const real_vector& phases_rad = {});

} // namespace gr::movant
