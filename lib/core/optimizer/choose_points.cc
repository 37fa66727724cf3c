// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/precoding.h"
#include "core/estimation/measured_points.h"
#include "core/estimation/scan_check.h"
#include "core/layouts/assignment.h"
#include "core/layouts/layouts.h"
#include "core/layouts/reachable.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/optimizer/problem/problem.h"
#include "core/optimizer/problem/stopwatch.h"
#include "core/optimizer/search/exchange.h"
#include <gnuradio/movant/fit.h>

namespace gr::movant {
namespace {

// Points x users x subarrays in all rounds together, at an effort of 1.
constexpr double round_work = 2e7, fewest_usual_rounds = 2, most_usual_rounds = 60;
constexpr int sweeps = 10;

// A crowded scan may take many random starts before all subarrays find a place.
constexpr int spare_starts = 100;
constexpr int points_tried = 8, dead_ends_per_start = 200;

//! Each subarray on a random free point in its reach; empty if one finds none.
std::vector<int>
scatter(const placement_rules& rules, const layout& points_m, random_source& random)
{
    occupancy board(rules, points_m, {});

    const real_vector luck =
        real_vector::NullaryExpr(points_m.rows(), [&] { return random.uniform(); });
    for (int m = 0; m < rules.lowest().rows(); ++m) {
        const std::vector<int> found = board.best_free(m, luck, 1);
        if (found.empty())
            return {};
        board.chosen.push_back(found[0]);
    }
    return board.chosen;
}

//! Gives each subarray that has no point yet a free one near its wish. It goes back on a
//! choice that leaves a later subarray none, while it has \p tries left.
bool settle(occupancy& board, const layout& points_m, const layout& wishes_m, int& tries)
{
    const Eigen::Index m = board.chosen.size();
    if (m == wishes_m.rows())
        return true;
    const real_vector nearness = -(points_m.rowwise() - wishes_m.row(m)).rowwise().norm();
    for (int point : board.best_free(m, nearness, points_tried)) {
        board.chosen.push_back(point);
        if (settle(board, points_m, wishes_m, tries))
            return true;
        board.chosen.pop_back();
        if (--tries <= 0)
            break;
    }
    return false;
}

//! Points near \p wishes_m; empty if none are found.
std::vector<int>
gather(const placement_rules& rules, const layout& points_m, const layout& wishes_m)
{
    occupancy board(rules, points_m, {});
    int tries = dead_ends_per_start;
    settle(board, points_m, wishes_m, tries);
    return board.chosen;
}

//! Where subarrays have an order, the first of a scatter would seldom leave room for the
//! rest. Stages start once from where they stand, which is surely reachable.
std::vector<int> start_of(int round,
                          const scenario& scenario,
                          const placement_rules& rules,
                          const layout& points_m,
                          random_source& random)
{
    const layout& standing_m = scenario.array.positions_m;
    if (round == 0 && has_stages(scenario))
        return gather(rules, points_m, standing_m);
    if (rules.order().empty())
        return scatter(rules, points_m, random);
    return gather(rules, points_m, random_layout(rules, random).value_or(standing_m));
}

double best_point_bound(const complex_matrix& channel, int antennas)
{
    return antennas / channel.cwiseAbs2().rowwise().maxCoeff().cwiseInverse().sum();
}

} // namespace

result choose_points(const scenario& given, const scan& samples, const options& options)
{
    const scenario scenario = completed(given);
    check_scan(samples);
    check_options(options);
    if (scenario.array.elements_per_subarray() != 1 ||
        options.csi != csi::instantaneous || options.method != method::automatic ||
        options.bandwidth_hz > 0 || options.min_gain_db)
        throw bad_value("choose_points",
                        "needs subarrays of one element, and takes no csi, method, "
                        "bandwidth_hz or min_gain_db");
    const measured_points table = tabulate(samples);
    const placement_rules rules = rules_for(scenario, options);
    const bool analog = options.architecture == architecture::analog;
    const double snr = scenario.tx_power_w() / scenario.noise_w();
    const double ridge = ridge_for(options.regularization, table.channel.rows(), snr);
    std::vector<scratch_matrix> channels;
    channels.emplace_back(table.channel);
    const stopwatch watch(options);
    const exchange_limits limits{ 1, sweeps, [] {} };

    random_source random(options.seed, purpose::search);
    std::vector<int> best;
    std::vector<double> history_db;
    // False if the stages cannot get to points that would be the best so far.
    const auto offer = [&](const std::vector<int>& points) {
        const complex_matrix channel = chosen_columns(table.channel, points, 1);
        const double sinr_db = to_db(
            1e-30 +
            snr * (analog ? analog_gain(channel, best_phases(channel, options.phase_bits))
                          : precoder_gain(channel, options.regularization, snr)));
        if (!best.empty() && !(sinr_db > history_db.back()))
            return true;
        const auto order =
            reachable_order(scenario, rules, reordered(table.points_m, points));
        if (!order)
            return false;
        best.clear();
        for (int target : *order)
            best.push_back(points[target]);
        history_db.push_back(sinr_db);
        return true;
    };
    const int rounds =
        std::max(1.0,
                 options.effort * std::clamp(round_work / (table.channel.size() + 1) /
                                                 scenario.array.subarrays,
                                             fewest_usual_rounds,
                                             most_usual_rounds));
    for (int round = 0; round < rounds + (best.empty() ? spare_starts : 0) &&
                        (best.empty() || !watch.stopped());
         ++round) {
        const std::vector<int> start =
            start_of(round, scenario, rules, table.points_m, random);
        if (start.empty())
            continue;
        occupancy board(rules, table.points_m, start);
        if (analog) {
            real_vector phases_rad =
                gather_analog(table.channel, table.channel.col(start[0]), board, 1);
            exchange_analog(table.channel, 0, phases_rad, board, limits);
        } else {
            exchange_digital(channels, ridge, board, limits);
        }
        if (!offer(board.chosen))
            offer(start);
    }
    if (best.empty())
        throw bad_value(
            "scan",
            text("has ",
                 table.points_m.rows(),
                 " points at which every user was measured coherently, too "
                 "few in reach and apart for ",
                 scenario.array.subarrays,
                 " subarrays",
                 has_stages(scenario) ? " that start from array.positions_m" : ""));

    result result =
        evaluate_channel(scenario, chosen_columns(table.channel, best, 1), options);
    result.positions = table.points_m(best, Eigen::indexing::all);
    result.bound_db =
        to_db(snr * best_point_bound(table.channel, scenario.array.antennas()));
    result.history_db = history_db;
    result.stop_reason = watch.stopped() ? watch.reason() : "effort spent";
    return result;
}

} // namespace gr::movant
