// SPDX-License-Identifier: GPL-3.0-or-later
// After a change here, run tools/derive.
#pragma once

#include "core/base/key.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

template <>
struct keys_of<options> {
    template <typename Value>
    static auto in_paper(Value paper_constants::*member)
    {
        return [member](auto& options) -> auto& { return options.paper.*member; };
    }

    template <typename Declare>
    static void list(const Declare& declare)
    {
        declare(
            &options::architecture,
            key("architecture",
                "Digital precoding, one beam from phase shifters with a sub-band "
                "for each user, an antenna for each user with no precoding, or precoding "
                "of subarrays that have a phase shifter on each element.")
                .one_of({ { "digital", "Digital" },
                          { "analog", "Analog" },
                          { "unprecoded", "Unprecoded" },
                          { "hybrid", "Hybrid" } })
                .offered_as("Architecture"));
        declare(&options::link,
                key("link", "Whether the base station sends to the users, or they to it.")
                    .one_of({ { "downlink", "Downlink" }, { "uplink", "Uplink" } })
                    .offered_as("Link"));
        declare(&options::move,
                key("move", "Which ends may move, where users have arrays.")
                    .one_of({ { "both", "Both ends" },
                              { "base", "Base station" },
                              { "users", "Users" } })
                    .offered_as("Move"));
        declare(&options::objective,
                key("objective",
                    "Maximise the worst user's SINR, or the sum of all rates, which has "
                    "its own precoder.")
                    .one_of({ { "min_sinr", "Worst SINR" }, { "sum_rate", "Sum rate" } })
                    .only_for("digital")
                    .offered_as("Objective"));
        declare(&options::user_weights,
                key("user_weights",
                    "What each user's rate counts for in the sum. With none, all count "
                    "alike.")
                    .only_for("digital")
                    .offered_as("User Weights"));
        declare(&options::csi,
                key("csi",
                    "Place the antennas for the scenario's users, or for the mean over "
                    "its user distribution.")
                    .one_of({ { "instantaneous", "Instantaneous" },
                              { "statistical", "Statistical" } })
                    .offered_as("CSI"));
        declare(
            &options::method,
            key("method", "Our search of the whole region, or the paper's algorithms.")
                .one_of({ { "auto", "Best" }, { "paper", "The paper's" } })
                .offered_as("Method"));
        declare(
            &options::regularization,
            key("regularization",
                "Precode by zero forcing, for least squared error, for the highest SINR "
                "that all users can have, or for the sum rate. By default it is zero "
                "forcing, unless the objective needs another. The uplink combines by "
                "MMSE "
                "unless this is zero forcing.")
                .one_of({ { "none", "Zero forcing" },
                          { "mmse", "MMSE" },
                          { "max_min", "Max-min" },
                          { "sum_rate", "Sum rate" },
                          { "auto", "Automatic" } })
                .only_for("digital")
                .offered_as("Precoder"));
        declare(&options::bandwidth_hz,
                key("bandwidth_hz",
                    "Design for zero forcing across this band, or with 0 at the carrier "
                    "alone.")
                    .within(0, limits::carrier_hz)
                    .only_for("digital")
                    .offered_as("Bandwidth (Hz)"));
        declare(&options::frequencies,
                key("frequencies",
                    "How many frequencies stand for that band. The default is for the "
                    "search alone, and the figures are then scored on 256.")
                    .within(1, 256));
        declare(&options::phase_bits,
                key("phase_bits", "The phase shifters' resolution, or 0 for ideal ones.")
                    .within(0, limits::phase_bits)
                    .only_for("analog")
                    .offered_as("Phase Bits"));
        declare(&options::user_error_m,
                key("user_error_m",
                    "Design for users whose places have these standard deviations along "
                    "x, y and z.")
                    .within(0, limits::distance_m)
                    .offered_as("User Error (m)"));
        declare(&options::position_error_m,
                key("position_error_m",
                    "Design for subarrays that miss their places by this standard "
                    "deviation along x and y.")
                    .within(0, limits::distance_m)
                    .offered_as("Position Error (m)"));
        declare(&options::effort,
                key("effort", "Scales the work of our search.")
                    .within(0.01, 1e5)
                    .offered_as("Effort"));
        declare(&options::time_limit_s,
                key("time_limit_s",
                    "Ends the search early, so that its result is not reproducible.")
                    .within(0, 1e9)
                    .offered_as("Time Limit (s)"));
        declare(&options::max_move_m,
                key("max_move_m", "No subarray moves further than this.")
                    .within(0, limits::distance_m)
                    .offered_as("Largest Move (m)"));
        declare(&options::min_gain_db,
                key("min_gain_db",
                    "Nothing moves unless the worst user gains more than this. A sum "
                    "rate counts as the common SINR that would give it.")
                    .within(0, 1000)
                    .offered_as("Least Gain (dB)"));
        declare(&options::seed,
                key("seed", "The same seed gives the same result on one kind of CPU.")
                    .within(0, HUGE_VAL)
                    .offered_as("Seed"));
        declare(
            &options::extrapolate,
            key("extrapolate",
                "Lets antennas stand outside the places where fitted users are trusted.")
                .offered_as("Extrapolate"));
        declare(&options::threads,
                key("threads",
                    "The most threads that share large work, or 0 for one on each core. "
                    "That is the default, but a block or a study's worker keeps to one. "
                    "The result is the same for any number.")
                    .within(0, limits::threads)
                    .offered_as("Threads"));
        declare(&options::drop_count,
                key("drop_count",
                    "With statistical CSI or errors, how many drops to draw for the "
                    "design, and again for the score.")
                    .within(1, limits::drops));
        declare(&options::drops,
                key("drops",
                    "With statistical CSI, your own lists of users. The last fifth only "
                    "scores the result."));
        declare(in_paper(&paper_constants::max_iterations),
                key("max_iterations", "The most iterations of the paper's algorithms.")
                    .within(0, 1e9));
        declare(in_paper(&paper_constants::tolerance),
                key("tolerance",
                    "The paper's algorithms stop once the linear SINR rises by less.")
                    .within(0, 1e9));
        declare(
            in_paper(&paper_constants::initial_step_wavelengths),
            key("initial_step_wavelengths", "The first step of the paper's line search.")
                .within(1e-9, 1e9));
        declare(in_paper(&paper_constants::step_shrink),
                key("step_shrink", "The factor by which that step shrinks.")
                    .within(0.01, 0.99));
        declare(in_paper(&paper_constants::armijo_fraction),
                key("armijo_fraction",
                    "The share of the gradient's promise that a step must keep.")
                    .within(0, 0.99));
    }
};

} // namespace gr::movant
