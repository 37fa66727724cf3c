// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/progress.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/sum_rate.h"
#include "core/estimation/measured_points.h"
#include "core/estimation/scan_check.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/optimizer/problem/problem.h"
#include "core/optimizer/problem/stopwatch.h"
#include "core/optimizer/search/coordinate_exchange.h"
#include "core/placement/assignment.h"
#include "core/placement/random_layout.h"
#include "core/planning/reachable.h"
#include "core/scene/waveguides.h"
#include <gnuradio/movant/fit.h>

namespace gr::movant {
namespace {

// Points x users x subarrays in all rounds together, at an effort of 1.
constexpr double point_round_work = 2e7, fewest_usual_rounds = 2, max_usual_rounds = 60;
constexpr double round_calls = 2e4; // the same without users, for one's own objective
constexpr int max_sweeps = 10;

// A crowded scan may take many random starts before all subarrays find a place.
constexpr int spare_starts = 100;
constexpr int points_tried = 8, dead_ends_per_start = 200;

// A point this near to a step or a port was measured on it: 0.7 degrees of phase at most.
constexpr double step_slack_wavelengths = 0.002;

//! Those of the points at which some subarray can stand, moved onto its steps or ports.
measured_points
on_steps(measured_points table, const placement_rules& rules, double wavelength_m)
{
    if (rules.step_m() == 0)
        return table;
    std::vector<int> kept;
    for (int point = 0; point < table.points_m.rows(); ++point) {
        const place spot_m = table.points_m.row(point);
        for (int m = 0; m < rules.lowest().rows(); ++m) {
            const place step_m = rules.snapped(m, spot_m);
            if ((step_m - spot_m).norm() <= step_slack_wavelengths * wavelength_m) {
                table.points_m.row(point) = step_m;
                kept.push_back(point);
                break;
            }
        }
    }
    return { reordered(table.points_m, kept), chosen_columns(table.channel, kept, 1) };
}

//! Each subarray on a random free point in its reach; empty if one finds none.
std::vector<int>
random_points(const placement_rules& rules, const layout& points_m, random_source& random)
{
    occupancy occupied(rules, points_m, {});
    const real_vector random_scores =
        real_vector::NullaryExpr(points_m.rows(), [&] { return random.uniform(); });
    for (int m = 0; m < rules.lowest().rows(); ++m) {
        const std::vector<int> found = occupied.best_free(m, random_scores, 1);
        if (found.empty())
            return {};
        occupied.chosen.push_back(found[0]);
    }
    return occupied.chosen;
}

//! Gives each subarray that has no point yet a free one near its target. It backtracks
//! from a choice that leaves a later subarray none, while it has \p tries left.
bool place_remaining(occupancy& occupied,
                     const layout& points_m,
                     const layout& targets_m,
                     int& tries)
{
    const Eigen::Index m = occupied.chosen.size();
    if (m == targets_m.rows())
        return true;
    const real_vector nearness =
        -(points_m.rowwise() - targets_m.row(m)).rowwise().norm();
    for (int point : occupied.best_free(m, nearness, points_tried)) {
        occupied.chosen.push_back(point);
        if (place_remaining(occupied, points_m, targets_m, tries))
            return true;
        occupied.chosen.pop_back();
        if (--tries <= 0)
            break;
    }
    return false;
}

//! Points near \p targets_m; empty if none are found.
std::vector<int> points_close_to(const placement_rules& rules,
                                 const layout& points_m,
                                 const layout& targets_m)
{
    occupancy occupied(rules, points_m, {});
    int tries = dead_ends_per_start;
    place_remaining(occupied, points_m, targets_m, tries);
    return occupied.chosen;
}

//! Where subarrays have an order, the first random points would seldom leave room for
//! the rest. Stages start once from where they stand, which is surely reachable.
std::vector<int> start_of(int round,
                          const scenario& scenario,
                          const placement_rules& rules,
                          const layout& points_m,
                          random_source& random)
{
    const layout& current_m = scenario.array.positions_m;
    if (round == 0 && has_stages(scenario))
        return points_close_to(rules, points_m, current_m);
    if (rules.order().empty())
        return random_points(rules, points_m, random);
    return points_close_to(
        rules, points_m, random_layout(rules, random).value_or(current_m));
}

//! Coordinate exchange on the measured channel, where relocate() has a model's.
void exchange_points(const transceiver& transceiver,
                     const measured_points& table,
                     const exchange_options& options,
                     occupancy& occupied)
{
    const complex_matrix& channel = table.channel;
    real_vector phases_rad;
    if (transceiver.has_phases())
        phases_rad = quantized(
            align_with_field(channel, channel.col(occupied.chosen[0]), occupied, 1),
            *transceiver.feed()->phase_bits());
    // The trace form depends on the beam parameters, and those on the points.
    const bool by_trace = transceiver.offers_trace();
    for (int pass = 0; pass < (by_trace && transceiver.has_parameters() ? 2 : 1);
         ++pass) {
        std::vector<candidate_drop> drops;
        drops.push_back({ channel, table.points_m, phases_rad });
        if (by_trace) {
            const complex_matrix current =
                chosen_columns(channel, occupied.chosen, options.elements);
            drops[0].trace = transceiver.beamformer().trace(
                current, transceiver.best_parameters(current, {}));
        }
        coordinate_exchange(transceiver, drops, occupied, options);
    }
}

double best_point_bound(const complex_matrix& channel, int antennas)
{
    return antennas / channel.cwiseAbs2().rowwise().maxCoeff().cwiseInverse().sum();
}

} // namespace

result choose_points(const scenario& given, const scan& samples, const options& options)
{
    const progress_mark mark("choose points");
    const scenario scenario = completed(given);
    refuse_waveguides(scenario.array, "choose_points");
    check_scan(samples);
    check_options(options);
    check_searchable(options);
    if (scenario.array.elements_per_subarray() != 1 ||
        options.csi != csi::instantaneous || options.method != method::automatic ||
        options.bandwidth_hz > 0 || options.min_gain_db || options.move == move::users ||
        has_errors(options))
        throw bad_value("choose_points",
                        "needs subarrays of one element, and takes no csi, method, "
                        "move, bandwidth_hz, min_gain_db or errors");
    const placement_rules rules = rules_for(scenario, options);
    const measured_points table =
        on_steps(tabulate(samples), rules, scenario.wavelength_m());
    const double snr = scenario.tx_power_w() / scenario.noise_w();
    check_user_weights(options.user_weights, table.channel.rows());
    const transceiver transceiver(scenario, drop(table.channel.rows()), options);
    const bool black_box = !transceiver.offers_trace() && !transceiver.has_phases();
    const auto value_of = [&](const std::vector<int>& points) {
        return transceiver.value(chosen_columns(table.channel, points, 1),
                                 reordered(table.points_m, points));
    };
    const stopwatch watch(options);
    exchange_options exchange;
    exchange.sweeps = max_sweeps;
    exchange.poll = [&] {
        if (watch.stopped())
            throw solve_interrupted();
    };

    random_source random(options.seed, purpose::search);
    std::vector<int> best;
    std::vector<double> history;
    // False if the stages cannot get to points that would be the best so far.
    const auto consider = [&](const std::vector<int>& points) {
        const auto reported = [&](const std::vector<int>& assigned) {
            return transceiver.utility().reported(transceiver.utility().scale() *
                                                  value_of(assigned));
        };
        const double value = reported(points);
        if (!best.empty() && !(value > history.back()))
            return true;
        const auto order =
            reachable_order(scenario, rules, reordered(table.points_m, points));
        if (!order)
            return false;
        std::vector<int> assigned;
        for (int target : *order)
            assigned.push_back(points[target]);
        // One's own objective may tell the subarrays apart.
        if (const double kept = black_box ? reported(assigned) : value;
            best.empty() || kept > history.back()) {
            best = assigned;
            history.push_back(kept);
        }
        return true;
    };
    const int rounds =
        std::max(1.0,
                 options.effort *
                     std::clamp((black_box ? round_calls * table.channel.rows()
                                           : point_round_work) /
                                    (table.channel.size() + 1) / scenario.array.subarrays,
                                fewest_usual_rounds,
                                max_usual_rounds));
    progress_mark round_mark("round", rounds);
    for (int round = 0; round < rounds + (best.empty() ? spare_starts : 0) &&
                        (best.empty() || !watch.stopped());
         ++round) {
        round_mark.next();
        const std::vector<int> start =
            start_of(round, scenario, rules, table.points_m, random);
        if (start.empty())
            continue;
        occupancy occupied(rules, table.points_m, start);
        try {
            exchange_points(transceiver, table, exchange, occupied);
        } catch (const solve_interrupted&) {
            // The points so far are allowed, and may be the best.
        }
        if (!consider(occupied.chosen))
            consider(start);
    }
    if (best.empty())
        throw bad_value(
            "scan",
            text("has ",
                 table.points_m.rows(),
                 " points",
                 rules.step_m() > 0 ? " on the array's steps or ports" : "",
                 " at which every user was measured coherently, too few in reach and "
                 "apart for ",
                 scenario.array.subarrays,
                 " subarrays",
                 has_stages(scenario) ? " that start from array.positions_m" : ""));

    result result = evaluate_channel(transceiver,
                                     chosen_columns(table.channel, best, 1),
                                     reordered(table.points_m, best),
                                     options);
    result.bound_db =
        options.link == link::uplink
            ? NAN
            : to_db(snr * best_point_bound(table.channel, scenario.array.antennas()));
    result.objective_history = history;
    result.stop_reason = watch.stopped() ? watch.reason() : "effort spent";
    return result;
}

} // namespace gr::movant
