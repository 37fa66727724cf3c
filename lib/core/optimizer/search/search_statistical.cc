// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/progress.h"
#include "core/optimizer/paper/paper_method.h"
#include "core/optimizer/problem/allowed_states.h"
#include "core/optimizer/search/polish.h"
#include "core/optimizer/search/search.h"
#include "core/optimizer/search/workload.h"

#include <algorithm>

namespace gr::movant {
namespace {

// Drops on which designs are compared: fewer where each needs a solve of its own.
constexpr int judging_drops = 500, judging_drops_if_slow = 48;

// So few drops that the global search, which scores every point in each, stays quick.
constexpr double fewest_searched = 4;
// More pay where all have the same users: as many as hold this many entries of D.
constexpr double searched_entries = 8192, max_searched = 24;

// Pinching antennas would gather over the users of a few, and no ascent could undo that.
constexpr int searched_under_guides = 96;

constexpr double rounds_per_effort = 2;

// The polish also moves each drop's beam parameters, so its batch sets its size.
constexpr int polished_drops = 64, polish_evaluations = 300;
constexpr int black_box_drops = 24; // for the caller's own objective

// Steps x entries of D in the stochastic ascent, at an effort of 1.
constexpr double ascent_work = 8e6, fewest_usual_steps = 100, max_usual_steps = 4000;
constexpr double errors_work = 1e6; // the same users in every drop leave less to find
constexpr double fewest_steps = 10;

// Many steps average out each other's noise, so each needs fewer drops. A small problem
// can afford more: as many as hold this many entries of D.
constexpr double ascent_entries = 4.8e7;
constexpr double drops_in_usual_ascent = 24000, fewest_batch_drops = 6,
                 max_batch_drops = 24;
constexpr int drops_between_checkpoints = 6000;

// A short, fine ascent keeps what the search found; a long, coarse one may leave it.
constexpr double fine_step_wavelengths = 0.05, coarse_step_wavelengths = 0.4;
constexpr int coarse_steps_per_fine = 8;
constexpr double first_turn_rad = 0.03;

//! Relative to zero forcing. Beam parameters must be found first, which is slow where
//! most users go unserved.
double cost_of_a_drop(const problem& task)
{
    constexpr double min_with_beam_parameters = 4, growth_with_crowding = 1.5,
                     with_users_precoders = 16;
    if (!task.transceiver.link().is_miso_downlink())
        return with_users_precoders;
    const double users_per_antenna =
        1.0 * task.drops[0].rows() / task.scenario.array.antennas();
    return task.transceiver.has_parameters()
               ? min_with_beam_parameters *
                     std::pow(std::max(users_per_antenna, 1.0), growth_with_crowding)
               : 1;
}

int searched_drops(const problem& task)
{
    if (task.transceiver.has_phases())
        return 1;
    if (task.scenario.array.waveguides && task.options.csi == csi::statistical &&
        task.transceiver.is_fed())
        return searched_under_guides;
    return task.options.csi == csi::statistical
               ? fewest_searched
               : std::clamp(
                     searched_entries / task.entries(), fewest_searched, max_searched);
}

problem batch_of(const problem& task, int size, random_source& random)
{
    std::vector<drawn_drop> drops;
    drops.reserve(size);
    for (int q = 0; q < size; ++q)
        drops.push_back(another_drop(task.scenario, task.options, random));
    return task.with_drops(std::move(drops));
}

//! The Adam optimiser, with a step size that falls linearly to zero.
template <typename Values>
class adam
{
public:
    adam(Eigen::Index rows, double first_step, int steps)
        : d_mean(Values::Zero(rows, Values::ColsAtCompileTime)),
          d_mean_square(d_mean),
          d_first_step(first_step),
          d_steps(steps)
    {
    }

    //! One step against \p gradient. Steps count from 1.
    Values after(int step, const Values& at, const Values& gradient)
    {
        constexpr double short_memory = 0.9, long_memory = 0.99;
        d_mean = short_memory * d_mean + (1 - short_memory) * gradient;
        d_mean_square =
            long_memory * d_mean_square + (1 - long_memory) * gradient.cwiseAbs2();
        const double size = d_first_step * (1 - (step - 1.0) / d_steps) *
                            std::sqrt(1 - std::pow(long_memory, step)) /
                            (1 - std::pow(short_memory, step));
        return at.array() -
               size * d_mean.array() / (d_mean_square.array().sqrt() + 1e-30);
    }

private:
    Values d_mean, d_mean_square;
    double d_first_step;
    int d_steps;
};

//! Stochastic gradient ascent on the log of the mean SINR, with fresh drops at each step.
void stochastic_ascent(const problem& task,
                       poses at,
                       int steps,
                       int batch_drops,
                       double first_step_m,
                       random_source& random,
                       const std::function<void(const poses&)>& checkpoint)
{
    std::vector<adam<layout>> moving;
    std::vector<adam<orientations>> turning;
    for (const movable_array& array : task.arrays) {
        moving.emplace_back(array.alone.array.subarrays, first_step_m, steps);
        turning.emplace_back(array.alone.array.subarrays, first_turn_rad, steps);
    }
    progress_mark step_mark("ascent step", steps);
    for (int step = 1; step <= steps; ++step) {
        step_mark.next();
        poses gradient;
        const double sinr = batch_of(task, batch_drops, random)
                                .smooth_value(at, {}, &gradient),
                     loss_by_sinr = sinr > 0 ? -task.moving_subarrays() / sinr : 0;
        for (std::size_t a = 0; a < at.size(); ++a) {
            const movable_array& array = task.arrays[a];
            if (!array.moves)
                continue;
            layout& positions_m = at[a].positions_m;
            layout by_position = gradient[a].positions_m * loss_by_sinr;
            spacing_penalty(
                array.rules, positions_m, array.alone.wavelength_m(), by_position);
            positions_m =
                array.rules.clamped(moving[a].after(step, positions_m, by_position));
            if (array.turns)
                at[a].orientations_rad = nearest_turns_rad(
                    array.alone.array,
                    turning[a].after(step,
                                     at[a].orientations_rad,
                                     loss_by_sinr * gradient[a].orientations_rad));
        }
        if (step % (drops_between_checkpoints / batch_drops) == 0 || step == steps)
            checkpoint(at);
    }
}

} // namespace

void search_statistical(const problem& task, solver_state& best, random_source& random)
{
    const bool analog = task.transceiver.is_analog(),
               plain_zf = task.is_plain_zero_forcing();
    const double effort = task.options.effort,
                 wavelength_m = task.scenario.wavelength_m();
    const int rounds = std::ceil(std::max(1.0, rounds_per_effort * effort));
    // Every design is judged on the same drops.
    const std::size_t judging = std::min<std::size_t>(
        task.drops.size(), plain_zf ? judging_drops : judging_drops_if_slow);
    const problem judge =
        task.with_drops({ task.drops.begin(), task.drops.begin() + judging });
    const auto consider = [&](const poses& at) {
        if (solver_state trial{ at }; make_allowed(task, trial))
            keep_if_better_and_reachable(judge, best, trial, judge.value(trial));
        task.poll();
    };
    const poses start = best;
    consider(start);

    // The design that takes no notice of the errors is hard to beat if they are small.
    if (task.options.csi == csi::instantaneous) {
        const progress_mark mark("design without errors");
        random_source as_without_errors(task.options.seed, purpose::search);
        const problem error_free =
            task.with_drops({ { task.scenario.users, task.scenario } });
        consider(search_simpler(error_free, start, as_without_errors, effort, consider));
    }

    // What suits a few drops finds the echoes and lobes that all drops share.
    for (int round = 0; round < rounds; ++round) {
        const progress_mark mark(text("search ", round + 1, " of ", rounds));
        const problem few_drops = batch_of(task, searched_drops(task), random);
        consider(
            search_simpler(few_drops, start, random, std::min(effort, 1.0), consider));
    }

    if (poses on_grid = start; analog && task.base().moves) {
        on_grid.positions_m = analog_start(judge);
        consider(on_grid);
    }
    if (!task.transceiver.offers_trace()) {
        const bool black_box = task.transceiver.calls_user();
        progress_mark mark("batch", rounds);
        for (int round = 0; round < rounds; ++round) {
            mark.next();
            const problem batch =
                batch_of(task, black_box ? black_box_drops : polished_drops, random);
            solver_state trial = batch.state_at(best);
            polish(batch,
                   trial,
                   black_box ? workload(batch, effort).evaluations : polish_evaluations);
            consider(trial);
        }
        return;
    }
    const double work = task.options.csi == csi::statistical ? ascent_work : errors_work;
    const double usual_steps =
        std::clamp(work / task.entries(), fewest_usual_steps, max_usual_steps) /
        cost_of_a_drop(task);
    const int steps = std::max(fewest_steps, effort * usual_steps),
              batch_drops = std::clamp(
                  std::max(drops_in_usual_ascent, ascent_entries / task.entries()) /
                      usual_steps,
                  fewest_batch_drops,
                  max_batch_drops);
    const poses found = best;
    stochastic_ascent(task,
                      found,
                      steps / coarse_steps_per_fine,
                      batch_drops,
                      fine_step_wavelengths * wavelength_m,
                      random,
                      consider);
    stochastic_ascent(task,
                      found,
                      steps,
                      batch_drops,
                      coarse_step_wavelengths * wavelength_m,
                      random,
                      consider);
}

} // namespace gr::movant
