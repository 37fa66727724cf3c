// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/optimizer/problem/problem.h"

namespace gr::movant {

/*!
 * How hard to look. It follows from the problem's size and its progress, and never from
 * the clock, so that a seed gives one result. Small problems get more points and more
 * rounds for the same work.
 */
struct workload {
    workload(const problem& task, double effort);

    bool small;             //!< Whether to try every point beats shortlisting.
    bool starts_from_paper; //!< Whether the paper's method is cheap enough for that.
    int points;             //!< Candidates for every subarray in a round.
    int rounds;             //!< Of coordinate exchange and polish.
    int shortlists; //!< In each round; with none, all points are tried for all subarrays.
    int shortlist_points;
    int sweeps;      //!< Over the subarrays, in one coordinate exchange.
    int evaluations; //!< In one polish.

    //! In the objective's as_log_sinr(). Once a shortlist, or ten evaluations of a
    //! polish, gain less than this, the rest are left out.
    double min_shortlist_gain = -HUGE_VAL, min_polish_gain = -HUGE_VAL;

private:
    //! For an objective that can only be called, and of unknown cost.
    void ration_calls(const problem& task, double effort);
};

//! Whether users move too, or the base station's own search would be slow or miss. That
//! one solves for the best beams several times in a round, and counts on ranked jumps.
bool suits_joint_search(const problem& task);

//! The same as workload, for search_jointly().
struct joint_workload {
    joint_workload(const problem& task, double effort);

    bool small;       //!< As workload has it.
    bool exact_jumps; //!< A lone downlink's sum rate, by which jumps are ranked too.
    std::vector<int> points; //!< Candidates for each array, in one coordinate exchange.
    int rounds;              //!< The most, in all starts together.
    int starts;
    int patience;    //!< Rounds without a gain that end a start.
    int passes;      //!< Over the arrays, in a round.
    int sweeps;      //!< Over one array's subarrays, in a pass.
    int evaluations; //!< The most in a round's polish.
};

} // namespace gr::movant
