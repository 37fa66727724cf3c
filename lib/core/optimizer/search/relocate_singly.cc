// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/coordinate_exchange.h"
#include "core/optimizer/search/relocate.h"
#include "core/placement/assignment.h"

namespace gr::movant {
namespace {

//! One drop, as one array's antennas jump.
struct drop_with_candidates {
    complex_matrix channel;    //!< D at present.
    complex_matrix candidates; //!< A column for each element at each point.
    layout base_m;
    const real_vector& parameters;
};

complex_matrix candidates_of(const problem& task,
                             const drawn_drop& drop,
                             const solver_state& trial,
                             std::size_t array,
                             const layout& points_m,
                             const std::vector<int>& owners)
{
    if (array == 0)
        return trial.users.empty() ? task.candidate_channel(
                                         drop, points_m, trial.orientations_rad, owners)
                                   : task.candidate_channel(drop.for_users_at(trial),
                                                            points_m,
                                                            trial.orientations_rad,
                                                            owners);
    return drop
        .user_candidates(
            array,
            { drop.true_positions(points_m, array), trial[array].orientations_rad },
            owners)
        .at(antennas_at(drop.true_positions(trial.positions_m), task.base().offsets_m),
            trial.orientations_rad)
        .transpose();
}

} // namespace

void relocate_singly(const problem& task,
                     solver_state& trial,
                     std::size_t array,
                     const layout& candidates_m,
                     int sweeps)
{
    const movable_array& moving = task.arrays[array];
    const Eigen::Index first = array == 0 ? 0 : task.drops[0].first_row_of(array),
                       elements = moving.offsets_m.rows();
    const bool ranked = elements == 1 && (array == 0 ? task.transceiver.offers_trace()
                                                     : task.transceiver.ranks_at_users());
    if (array == 0 && !ranked)
        return relocate(task, trial, candidates_m, sweeps);

    const layout points_m = stacked(trial[array].positions_m, candidates_m);
    const std::vector<int> owners = point_owners(moving, points_m);
    occupancy occupied(
        moving.rules, points_m, identity_order(trial[array].positions_m), owners);
    const real_vector none;
    std::vector<drop_with_candidates> drops;
    for (std::size_t q = 0; q < task.drops.size(); ++q)
        drops.push_back(
            { task.channel(q, trial),
              candidates_of(task, task.drops[q], trial, array, points_m, owners),
              task.drops[q].true_positions(trial.positions_m),
              trial.beam_parameters.empty() ? none : trial.beam_parameters[q] });
    const auto stand = [&](drop_with_candidates& drop, Eigen::Index m, int point) {
        const auto chosen = drop.candidates.middleCols(point * elements, elements);
        if (array == 0)
            drop.channel.middleCols(m * elements, elements) = chosen;
        else
            drop.channel.middleRows(first + m * elements, elements) = chosen.transpose();
    };
    const auto stand_on_chosen = [&] {
        task.poll();
        for (drop_with_candidates& drop : drops)
            for (std::size_t m = 0; m < occupied.chosen.size(); ++m)
                stand(drop, m, occupied.chosen[m]);
    };
    const auto mean_values = [&](std::size_t m, const std::vector<int>& points) {
        stand_on_chosen();
        real_vector total = real_vector::Zero(points.size());
        for (drop_with_candidates& drop : drops) {
            const auto jump = [&](Eigen::Index i) {
                task.poll();
                stand(drop, m, points[i]);
                return trial_layout{ drop.channel, drop.base_m };
            };
            total += task.transceiver.smooth_values(points.size(), jump, drop.parameters);
        }
        return real_vector(total / drops.size());
    };
    const auto jump_by_rank = [&](Eigen::Index m) {
        stand_on_chosen();
        real_vector scores = real_vector::Zero(points_m.rows());
        for (const drop_with_candidates& drop : drops)
            scores += task.transceiver.beamformer().rank(
                drop.channel, drop.parameters, { array > 0, first + m, drop.candidates });
        const std::vector<int> better =
            occupied.best_free(m, scores, 1, scores[occupied.chosen[m]]);
        for (const int point : better)
            occupied.chosen[m] = point;
        return !better.empty();
    };
    if (!ranked)
        exchange_by_trial(mean_values, points_m.rows(), occupied, { 1, sweeps, {} });
    // Once the others have all stayed, the one that moved last has nothing new to try.
    const int subarrays = occupied.chosen.size();
    for (int turn = 0, settled = 0;
         ranked && turn < sweeps * subarrays && settled < subarrays;
         ++turn)
        settled = jump_by_rank(turn % subarrays) ? 1 : settled + 1;
    take_chosen_points(task, trial, array, occupied, owners);
}

} // namespace gr::movant
