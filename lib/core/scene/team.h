// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/check.h"
#include "core/base/thread_team.h"
#include "core/scene/user_array.h"

namespace gr::movant {

//! A small array's data costs more to move between cores than to compute, so it gets
//! one thread however many are allowed. \p scenario must be completed.
inline thread_team team_for(const scenario& scenario, int threads)
{
    constexpr int min_shared_weights = 256;
    require_within("threads", threads, 0, limits::threads);
    int weights = 0;
    for (const user& each : scenario.users)
        weights += antennas_of(each) * scenario.array.antennas();
    return thread_team(weights < min_shared_weights ? 1 : threads);
}

} // namespace gr::movant
