// SPDX-License-Identifier: GPL-3.0-or-later
// An iterated local search over the arrays at both ends of the link.
#include "core/base/progress.h"
#include "core/optimizer/search/polish.h"
#include "core/optimizer/search/relocate.h"
#include "core/optimizer/search/search.h"
#include "core/optimizer/search/workload.h"
#include "core/placement/candidates.h"
#include "core/placement/random_layout.h"

namespace gr::movant {
namespace {

class joint_searcher
{
public:
    joint_searcher(const problem& task,
                   solver_state& best,
                   random_source& random,
                   double effort)
        : d_task(task), d_best(best), d_random(random), d_work(task, effort)
    {
    }

    void run()
    {
        solver_state current = d_task.state_at(d_best);
        double current_value = -HUGE_VAL;
        progress_mark round_mark("round", d_work.rounds);
        for (int round = 0, stalled = 0, found = 0; round < d_work.rounds && found < 8;
             ++round) {
            round_mark.next();
            solver_state trial = current;
            const bool restart = stalled >= 6;
            if (round > 0)
                scatter(trial, restart ? 1 : 0.3);
            const double value = descend(trial);
            if (restart || value > current_value + 1e-4)
                stalled = 0;
            else
                ++stalled;
            if (restart || value > current_value) {
                current = trial;
                current_value = value;
            }
            if (value > d_best_value + 1e-6) {
                found = 0;
                const double exact = d_task.value(trial);
                const std::size_t before = d_best.history.size();
                // A tie goes to the layout that serves the other users better.
                keep_if_better_and_reachable(
                    d_task, d_best, trial, std::nextafter(exact, HUGE_VAL));
                if (d_best.history.size() > before)
                    d_best_value = value;
            }
        }
    }

private:
    void scatter(solver_state& trial, double share)
    {
        for (std::size_t a = 0; a < trial.size(); ++a) {
            const movable_array& array = d_task.arrays[a];
            if (!array.moves)
                continue;
            const pose drawn(
                random_layout(array.rules, d_random).value_or(trial[a].positions_m),
                array.random_orientations_rad(d_random));
            pose mixed = trial[a];
            for (Eigen::Index m = 0; m < mixed.positions_m.rows(); ++m) {
                if (d_random.uniform() >= share)
                    continue;
                mixed.positions_m.row(m) = drawn.positions_m.row(m);
                if (array.turns)
                    mixed.orientations_rad.row(m) = drawn.orientations_rad.row(m);
            }
            mixed.positions_m = array.rules.nearest_allowed(mixed.positions_m)
                                    .value_or(drawn.positions_m);
            trial[a] = mixed;
        }
        for (real_vector& parameters : trial.beam_parameters)
            parameters = d_task.transceiver.restart_parameters(parameters, d_random);
    }

    double descend(solver_state& trial)
    {
        const std::size_t first = d_random.bits() % trial.size();
        for (std::size_t turn = 0; turn < 2 * trial.size(); ++turn) {
            const std::size_t a = (first + turn) % trial.size();
            if (const movable_array& array = d_task.arrays[a]; array.moves) {
                const place sides =
                    place(array.alone.array.region_m.data()) / array.alone.wavelength_m();
                const layout points_m = points_in_region(
                    array.rules, 10 * (sides[0] + 1) * (sides[1] + 1), d_random);
                a == 0 ? relocate(d_task, trial, points_m, 1)
                       : relocate_user(d_task, trial, a, points_m, 1);
            }
        }
        polish(d_task, trial, 100, 1e-3);
        return d_task.transceiver.utility().as_log_sinr(
            d_task.smooth_value(trial, trial.beam_parameters));
    }

    const problem& d_task;
    solver_state& d_best;
    random_source& d_random;
    struct work {
        work(const problem&, double effort) : rounds(effort * 100) {}
        int rounds;
    } d_work;
    double d_best_value = -HUGE_VAL;
};

} // namespace

void search_jointly(const problem& task,
                    solver_state& best,
                    random_source& random,
                    double effort)
{
    keep_if_better_and_reachable(task, best, best, task.value(best));
    joint_searcher(task, best, random, effort).run();
}

} // namespace gr::movant
