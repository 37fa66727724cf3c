// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/precoding.h"
#include "core/estimation/scan_check.h"
#include "core/layouts/assignment.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/optimizer/problem/problem.h"
#include "core/optimizer/problem/stopwatch.h"
#include "core/optimizer/search/exchange.h"
#include <gnuradio/movant/fit.h>

#include <map>

namespace gr::movant {
namespace {

struct measured_points {
    layout points_m;
    complex_matrix channel;
};

//! The points at which every user was measured; repeats are averaged.
measured_points tabulate(const scan& samples)
{
    std::map<int, int> rows;
    std::map<std::array<double, 2>, std::map<int, std::pair<complex, int>>> sums;
    for (Eigen::Index i = 0; i < samples.values.size(); ++i) {
        const int user = samples.users.empty() ? 0 : samples.users[i];
        rows[user];
        auto& [sum, count] =
            sums[{ samples.positions_m(i, 0), samples.positions_m(i, 1) }][user];
        sum += samples.values[i];
        ++count;
    }
    measured_points table{ layout(sums.size(), 2),
                           complex_matrix(rows.size(), sums.size()) };
    Eigen::Index column = 0;
    for (const auto& [at_m, by_user] : sums) {
        if (by_user.size() < rows.size())
            continue;
        Eigen::Index row = 0;
        for (const auto& [user, entry] : by_user)
            table.channel(row++, column) =
                entry.first / static_cast<double>(entry.second);
        table.points_m.row(column++) << at_m[0], at_m[1];
    }
    return { table.points_m.topRows(column), table.channel.leftCols(column) };
}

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
    const exchange_limits limits{ 1, 10, [] {} };

    random_source random(options.seed, purpose::search);
    std::vector<int> best;
    std::vector<double> history_db;
    const int rounds = std::max(
        1.0,
        options.effort *
            std::clamp(
                2e7 / (table.channel.size() + 1) / scenario.array.subarrays, 2.0, 60.0));
    for (int round = 0;
         round < rounds + (best.empty() ? 100 : 0) && (best.empty() || !watch.stopped());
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
                             " points at which every user was measured, too few in reach "
                             "and apart for ",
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
