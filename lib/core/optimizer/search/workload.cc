// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/workload.h"
#include "core/base/units.h"

#include <algorithm>

namespace gr::movant {
namespace {

// Each constant trades time for decibels. They were tuned on the paper's 64 antennas and
// 32 users. An "entry" is one value of D in one drop, and that array has 2,048 of them.

// Points x entries in one sweep at an effort of 1. An analog point costs more to score.
constexpr double digital_sweep_work = 1.2e7, analog_sweep_work = 2e6;

// More points than this gain less than more rounds do.
constexpr double max_points = 8000;

// Points closer than a quarter of a wavelength lead the polish to the same optimum.
constexpr double points_per_square_wavelength = 16;

// Even a large array needs some free points to choose from.
constexpr int fewest_points = 500, points_per_subarray = 3;

// The candidate points' channels stay within 200 MB.
constexpr double max_offered_entries = 200e6 / sizeof(complex);

// Rounds x entries. The analog objective has many more local optima, so it always
// restarts.
constexpr double round_work = 2e3;
constexpr double fewest_analog_rounds = 9, max_rounds = 24;

// Subarrays that cannot pass hem each other in, which makes for more local optima too.
// Only a small problem can afford to try them.
constexpr double more_rounds_in_order = 3;

// So does the choice of whom to serve. This was tuned on random multipath, with 2 to 16
// antennas and 4 to 32 users.
constexpr double more_rounds_for_rate = 2;

// Up to here the joint search chooses better whom to serve, for a sum rate.
constexpr double tiny_entries = 128;

// Up to here a round is so cheap that trying every point beats shortlisting.
constexpr double small_entries = 600;

// Shortlists x entries. Each is made for the layout that the last left. A problem is
// large once fewer than four fit.
constexpr double shortlist_work = 3.3e4, large_entries = 8200;
constexpr double fewest_shortlists = 2, max_shortlists = 16;
constexpr int fewest_shortlist_points = 300, shortlist_points_per_subarray = 2;

// A last sweep finds little where a fresh shortlist follows.
constexpr int sweeps_per_shortlist = 2, sweeps_over_all_points = 3;

// After many shortlists the layout is nearly polished already.
constexpr int many_shortlists = 8;
constexpr int short_polish = 100, long_polish = 200;
constexpr double min_polish_scale = 0.1, max_polish_scale = 5;

// A large problem goes on while that pays, since crowded users need far more work than
// scattered ones. A shortlist must gain this many decibels for each entry, up to a limit,
// and ten steps of a polish a tenth of that.
constexpr double wanted_db_per_entry = 1e-6, max_wanted_db = 0.2, polish_share = 0.1;

// Calls of the caller's own objective at an effort of 1: a few seconds of NumPy. They go
// to many rounds of few points each, since the polish finds a peak from anywhere on it.
constexpr double calls_per_effort = 5e4, wanted_trial_rounds = 30;
constexpr double fewest_trial_points = 100, max_trial_points = 2000;
constexpr double max_trial_evaluations = 100;

// What a coordinate exchange and a polish take before they find no more.
constexpr double usual_sweeps = 2, usual_evaluations = 25;

// A joint search was tuned on random multipath, with 4 to 6 antennas at each end. Its
// rounds x entries x (rows + paths) come to about half a second.
constexpr double joint_round_work = 2e5, fewest_joint_rounds = 3, max_joint_rounds = 150;
constexpr double cost_of_trying_each = 3;
constexpr double joint_points_per_square_wavelength = 10, max_joint_points = 2000,
                 max_tried_points = 300;

// Rounds without a gain: for each subarray or user, and at most as a share of all rounds.
constexpr double patience_for_each = 6, max_patient_share = 1.0 / 3;
constexpr int joint_evaluations = 100;

// The same, and the polish's evaluations, for each subarray or user if jumps are exact.
constexpr double exact_patience_for_each = 5, exact_evaluations_for_each = 1.5,
                 fewest_exact_evaluations = 6;

// For each waveguide. Their columns must suit each other, so they take more turns.
constexpr int points_on_guide = 500, tried_points_on_guide = 100, passes_over_guides = 3;

//! Whether a jump is ranked by the objective itself, and varies all that a layout can.
//! The polish then has only the gaps between the points to close.
bool has_exact_jumps(const problem& task)
{
    const auto& array = task.scenario.array;
    return task.transceiver.offers_trace() &&
           task.transceiver.link().is_miso_downlink() && task.drops.size() == 1 &&
           task.arrays.size() == 1 && !array.waveguides &&
           array.antennas() == array.subarrays && !task.base().turns &&
           !array.coupling.value_or(false);
}

//! Of the region, with a margin that gives a rail some area too.
double square_wavelengths(const scenario& scenario)
{
    const auto [width_m, height_m] = scenario.array.region_m;
    return (width_m / scenario.wavelength_m() + 1) *
           (height_m / scenario.wavelength_m() + 1);
}

int points_for(const problem& task, double entries, bool analog, double effort)
{
    const antenna_array& array = task.scenario.array;
    const double distinct =
        points_per_square_wavelength * square_wavelengths(task.scenario);
    const double in_time =
        (analog ? analog_sweep_work : digital_sweep_work) * std::sqrt(effort) / entries;
    const double in_memory = max_offered_entries / (entries / array.subarrays);
    const double fewest = std::max(fewest_points, points_per_subarray * array.subarrays);
    return std::min(std::max(std::min({ in_time, max_points, distinct }), fewest),
                    in_memory);
}

} // namespace

workload::workload(const problem& task, double effort)
{
    const antenna_array& array = task.scenario.array;
    const double entries = task.drops.size() * task.entries();
    const bool analog = task.transceiver.is_analog();
    small = entries <= small_entries;
    const double coupled_pairs =
        array.coupling.value_or(false) ? 0.5 * array.antennas() * array.antennas() : 0;
    starts_from_paper = entries + coupled_pairs <= small_entries;
    points = points_for(task, entries, analog, effort);

    const double usual_rounds =
        std::clamp(round_work / entries, analog ? fewest_analog_rounds : 1, max_rounds);
    double more = small && !task.base().rules.order().empty() ? more_rounds_in_order : 1;
    if (small && task.options.objective == objective::sum_rate)
        more *= more_rounds_for_rate;
    rounds = std::max(1.0, std::round(effort * more * usual_rounds));

    const double usual_shortlists = std::min(shortlist_work / entries, max_shortlists);
    const bool large = entries > large_entries;
    shortlists =
        analog || small || large
            ? 0
            : std::max(fewest_shortlists, std::min(effort, 1.0) * usual_shortlists);
    shortlist_points = std::min(std::max(fewest_shortlist_points,
                                         shortlist_points_per_subarray * array.subarrays),
                                points);

    sweeps = shortlists ? sweeps_per_shortlist : sweeps_over_all_points;
    evaluations = (shortlists >= many_shortlists ? short_polish : long_polish) *
                  std::clamp(std::sqrt(effort), min_polish_scale, max_polish_scale);
    if (task.transceiver.calls_user())
        ration_calls(task, effort);
    // Other objectives ascend a surrogate, whose gains say too little of theirs.
    if (large && task.is_plain_zero_forcing()) {
        shortlists = std::max(fewest_shortlists, std::min(effort, 1.0) * max_shortlists);
        sweeps = 1;
        min_shortlist_gain =
            std::log(from_db(std::min(wanted_db_per_entry * entries, max_wanted_db) /
                             std::max(effort, 1.0)));
        min_polish_gain = polish_share * min_shortlist_gain;
    }
}

void workload::ration_calls(const problem& task, double effort)
{
    const double subarrays = task.scenario.array.subarrays,
                 calls = effort * calls_per_effort / task.drops.size(),
                 calls_per_point = usual_sweeps * subarrays,
                 calls_per_gradient = task.options.own_objective.gradient
                                          ? 2
                                          : (task.base().turns ? 5 : 2) * subarrays + 1;
    shortlists = 0;
    points =
        std::clamp<double>(calls / calls_per_point / wanted_trial_rounds,
                           std::min(fewest_trial_points, calls / calls_per_point + 1),
                           max_trial_points);
    evaluations = std::clamp(calls / calls_per_gradient / 4, 2.0, max_trial_evaluations);
    rounds = std::max(
        1.0, calls / (points * calls_per_point + usual_evaluations * calls_per_gradient));
}

bool suits_joint_search(const problem& task)
{
    const transceiver& beams = task.transceiver;
    if (task.arrays.size() > 1 || task.scenario.array.waveguides)
        return true;
    if (beams.calls_user() || beams.is_analog())
        return false;
    if (!beams.offers_trace())
        return true;
    return beams.link().is_miso_downlink()
               ? !is_for_worst_sinr(task.options) && task.entries() <= tiny_entries
               : workload(task, 1).small;
}

joint_workload::joint_workload(const problem& task, double effort)
    : small(workload(task, effort).small), exact_jumps(has_exact_jumps(task))
{
    const int subarrays = task.moving_subarrays();
    double jumps = 0;
    int moving_arrays = 0;
    for (const movable_array& array : task.arrays) {
        const double in_region =
            joint_points_per_square_wavelength * square_wavelengths(array.alone);
        const bool ranked = task.transceiver.offers_trace() ||
                            (task.transceiver.is_fed() && points.empty());
        points.push_back(
            array.rules.has_ports()
                ? std::min(array.rules.step_counts(0).prod(), max_points)
                : std::min(in_region, ranked ? max_joint_points : max_tried_points));
        if (array.alone.array.waveguides)
            points.back() =
                task.transceiver.calls_user() ? tried_points_on_guide : points_on_guide;
        jumps += array.moves ? 1.0 * points.back() * array.alone.array.subarrays : 0;
        moving_arrays += array.moves;
    }
    passes = task.scenario.array.waveguides ? passes_over_guides
             : moving_arrays > 1            ? 2
                                            : 1;
    sweeps = passes > 1 ? 1 : small && !exact_jumps ? 3 : 2;

    const double rows = task.drops[0].rows(), size = std::max<double>(subarrays, rows),
                 paths = task.scenario.users[0].paths.size() + 1.0;
    const double usual_rounds =
        task.transceiver.calls_user()
            ? calls_per_effort /
                  (passes * sweeps * jumps + usual_evaluations * (2 * subarrays + 1))
            : std::min(joint_round_work / (task.entries() * (rows + paths)),
                       max_joint_rounds) /
                  (task.transceiver.offers_trace() ||
                           (task.transceiver.is_fed() && task.arrays.size() == 1)
                       ? 1
                       : cost_of_trying_each);
    const double max_rounds_here =
        std::max(usual_rounds / task.drops.size(), fewest_joint_rounds);
    rounds = std::max(1.0, effort * max_rounds_here);
    starts = std::ceil(effort);
    evaluations = exact_jumps ? std::max(exact_evaluations_for_each * size,
                                         fewest_exact_evaluations)
                              : joint_evaluations;
    patience = std::max(
        std::sqrt(effort / starts) *
            std::min((exact_jumps ? exact_patience_for_each : patience_for_each) * size,
                     max_patient_share * max_rounds_here),
        fewest_joint_rounds);
}

} // namespace gr::movant
