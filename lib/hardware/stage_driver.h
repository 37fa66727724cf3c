// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/layouts/move_planner.h"
#include <gnuradio/movant/stage_options.h>

#include <chrono>
#include <functional>
#include <memory>

namespace gr::movant::hardware {

using stop_flag = std::function<bool()>;
using steady = std::chrono::steady_clock;

//! Thrown once the stop flag is up.
struct stop_requested {
};

inline steady::time_point after(double seconds)
{
    return steady::now() + std::chrono::duration_cast<steady::duration>(
                               std::chrono::duration<double>(seconds));
}

//! Sleeps, but looks at the flag every few milliseconds.
void pause(double seconds, const stop_flag& stopping);

double longest_m(const move_step& step);

//! All of an array's stages. A fault is a std::runtime_error that names the stage.
class stage_driver
{
public:
    virtual ~stage_driver() = default;

    virtual layout positions_m() = 0;

    //! Returns when every leg has ended.
    virtual void move(const move_step& step) = 0;

    //! Stops every stage that can still be reached.
    virtual void halt() noexcept = 0;
};

std::unique_ptr<stage_driver> make_simulated_driver(const scenario& scenario,
                                                    const stage_options& options,
                                                    stop_flag stopping);
std::unique_ptr<stage_driver> make_grbl_driver(const scenario& scenario,
                                               const stage_options& options,
                                               stop_flag stopping);

//! How far from its target a stage may stop and count as there.
double arrival_tolerance_m(const scenario& scenario, const stage_options& options);

//! Throws bad_value. Opens nothing.
void check_stage_options(const scenario& scenario, const stage_options& options);

} // namespace gr::movant::hardware
