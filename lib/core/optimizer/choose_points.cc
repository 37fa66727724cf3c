// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/precoding.h"
#include "core/estimation/measured_points.h"
#include "core/estimation/scan_check.h"
#include "core/layouts/assignment.h"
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
    const int rounds =
        std::max(1.0,
                 options.effort * std::clamp(round_work / (table.channel.size() + 1) /
                                                 scenario.array.subarrays,
                                             fewest_usual_rounds,
                                             most_usual_rounds));
    for (int round = 0; round < rounds + (best.empty() ? spare_starts : 0) &&
                        (best.empty() || !watch.stopped());
         ++round) {
        const std::vector<int> start = scatter(rules, table.points_m, random);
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
        const complex_matrix channel = chosen_columns(table.channel, board.chosen, 1);
        const double sinr_db = to_db(
            1e-30 +
            snr * (analog ? analog_gain(channel, best_phases(channel, options.phase_bits))
                          : precoder_gain(channel, options.regularization, snr)));
        if (best.empty() || sinr_db > history_db.back()) {
            best = board.chosen;
            history_db.push_back(sinr_db);
        }
    }
    if (best.empty())
        throw bad_value("scan",
                        text("has ",
                             table.points_m.rows(),
                             " points at which every user was measured coherently, too "
                             "few in reach and apart for ",
                             scenario.array.subarrays,
                             " subarrays"));

    std::vector<int> assigned;
    for (int target : least_travel_order(rules,
                                         scenario.array.positions_m,
                                         table.points_m(best, Eigen::indexing::all)))
        assigned.push_back(best[target]);
    result result =
        evaluate_channel(scenario, chosen_columns(table.channel, assigned, 1), options);
    result.positions = table.points_m(assigned, Eigen::indexing::all);
    result.bound_db =
        to_db(snr * best_point_bound(table.channel, scenario.array.antennas()));
    result.history_db = history_db;
    result.stop_reason = watch.stopped() ? watch.reason() : "effort spent";
    return result;
}

} // namespace gr::movant
