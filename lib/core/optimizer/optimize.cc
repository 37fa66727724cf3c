// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/layouts/assignment.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/paper/paper_method.h"
#include "core/optimizer/problem/drops.h"
#include "core/optimizer/search/search.h"


namespace gr::movant {
namespace {

void run_paper(const problem& task, design& state)
{
    if (task.settings.architecture == architecture::digital)
        return algorithm_1(task, state);
    state.positions_m = analog_start(task);
    algorithm_2(task, state);
}

//! The paper knows neither steps nor phase bits, so its design is rounded afterwards.
void round_paper_design(const problem& task, design& state)
{
    if (task.scene.array.step_m > 0) {
        state.positions_m = task.rules.nearest_allowed(state.positions_m)
                                .value_or(task.scene.array.positions_m);
        state.phases_rad.clear();
    }
    for (real_vector& phases_rad : state.phases_rad)
        phases_rad = quantized(phases_rad, task.settings.phase_bits);
}

void run_automatic(const problem& task, design& state)
{
    const auto allowed = task.rules.nearest_allowed(state.positions_m);
    if (!allowed)
        throw bad_value("array",
                        "has no room to keep the elements of different subarrays half a "
                        "wavelength apart; method=\"paper\" does not require that");
    state.positions_m = *allowed;
    random_source random(task.settings.seed, purpose::search);
    if (task.settings.csi == csi::statistical)
        search_statistical(task, state, random);
    else
        search(task, state, random, task.settings.effort);
    state.stop_reason = "effort spent";
}

//! Subarrays are alike, so each takes the target that makes the total travel least.
void shorten_travel(const problem& task, design& state)
{
    const std::vector<int> order =
        least_travel_order(task.rules, task.scene.array.positions_m, state.positions_m);
    state.positions_m = reordered(state.positions_m, order);
    for (real_vector& phases_rad : state.phases_rad) {
        const real_matrix by_subarray =
            phases_rad.reshaped<Eigen::RowMajor>(order.size(), task.offsets_m.rows());
        phases_rad =
            real_matrix(by_subarray(order, Eigen::all)).reshaped<Eigen::RowMajor>();
    }
}

void stay_unless_worth_it(const problem& task, design& state)
{
    const design standing{ task.scene.array.positions_m, {}, {}, "" };
    if (task.settings.csi == csi::statistical)
        state.phases_rad.clear();
    if (to_db(task.merit(state) / task.merit(standing)) > *task.settings.min_gain_db)
        return;
    state.positions_m = standing.positions_m;
    state.phases_rad.clear();
    state.stop_reason = "stayed put";
}

design solve(const scenario& scene, const options& callers)
{
    const stopwatch watch(callers);
    options settings = callers;
    settings.should_stop = [&] { return watch.stopped(); };

    const problem task(scene, settings, design_drops(scene, settings));
    design state{ scene.array.positions_m, {}, {}, "" };
    try {
        settings.method == method::paper ? run_paper(task, state)
                                         : run_automatic(task, state);
    } catch (const solve_interrupted&) {
        state.stop_reason = watch.reason();
    }
    if (settings.method == method::paper)
        round_paper_design(task, state);
    if (state.stop_reason == "interrupted")
        return state;
    if (settings.method == method::automatic)
        shorten_travel(task, state);
    if (settings.min_gain_db)
        stay_unless_worth_it(task, state);
    return state;
}

//! Replaces the two headline figures by their means over unseen drops.
void score_on_unseen_drops(const scenario& scene,
                           const options& settings,
                           result& figures)
{
    double sinr = 0, bound = 0;
    int count = 0;
    for (const channel_model& model : scoring_drops(scene, settings)) {
        const problem one(scene, settings, { model });
        sinr += one.merit({ figures.positions, {}, {}, "" });
        bound += one.snr * model.gain_bound(scene.array.antennas());
        ++count;
        if (settings.should_stop && settings.should_stop()) {
            figures.stop_reason = "interrupted";
            break;
        }
    }
    figures.min_sinr_db = to_db(sinr / count);
    figures.bound_db = to_db(bound / count);
}

} // namespace

result optimize(const scenario& scene, const options& settings)
{
    const scenario whole = completed(scene);
    check_options(whole, settings);
    const design state = solve(whole, settings);
    const bool statistical = settings.csi == csi::statistical;
    result figures = evaluate_checked(
        whole,
        state.positions_m,
        settings,
        statistical || state.phases_rad.empty() ? real_vector() : state.phases_rad[0]);
    figures.stop_reason = state.stop_reason;
    figures.history_db.clear();
    for (double sinr : state.history)
        figures.history_db.push_back(to_db(std::max(sinr, 1e-30)));
    if (statistical)
        score_on_unseen_drops(whole, settings, figures);
    return figures;
}

} // namespace gr::movant
