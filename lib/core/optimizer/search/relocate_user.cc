// SPDX-License-Identifier: GPL-3.0-or-later
// Coordinate exchange for a user's array, whose subarrays are rows of D.
#include "core/base/linear_algebra.h"
#include "core/optimizer/search/coordinate_exchange.h"
#include "core/optimizer/search/relocate.h"
#include "core/placement/assignment.h"

namespace gr::movant {
namespace {

//! One drop, as one user's antennas move.
struct drop_at_user {
    complex_matrix channel;    //!< D at present.
    complex_matrix candidates; //!< A row for each element at each point.
    layout base_m;
    const real_vector& parameters;
};

/*!
 * The trace form for each candidate in place of one row of D, up to a constant.
 *
 * That row enters H = [R D, sqrt(ridges)] along one unit vector q. With a = q^H H, the
 * rest B = H - q a, and u = a B^H (B B^H)^+, the trace of (H H^H)^-1 is that of (B B^H)^+
 * plus (1 + |u|^2) / (|a|^2 - u B a^H).
 */
real_vector
traces_for_row(const trace_form& form, const drop_at_user& drop, Eigen::Index row)
{
    const Eigen::Index rows = drop.channel.rows(), antennas = drop.channel.cols(),
                       streams = form.ridges.size();
    const complex_vector entering =
        form.scaled(complex_matrix::Identity(rows, rows).col(row));
    if (entering.isZero(0)) // nothing is sent there
        return real_vector::Zero(drop.candidates.rows());
    const complex_vector q = entering.normalized();
    complex_matrix rest = complex_matrix::Zero(streams, antennas + streams);
    rest.leftCols(antennas) = form.scaled(drop.channel);
    // A little ridge even under ZF, since the others' rows need not be independent.
    rest.rightCols(streams).diagonal() =
        form.ridges.cwiseMax(1e-6 * rest.rowwise().squaredNorm())
            .cwiseSqrt()
            .cwiseMax(1e-50);
    complex_matrix along = q.adjoint().lazyProduct(rest);
    rest -= q.lazyProduct(along);
    complex_matrix gram = product(rest, rest.adjoint());
    gram += along.squaredNorm() * q.lazyProduct(q.adjoint());
    const auto inverse = hermitian_inverse(gram);
    if (!inverse)
        return real_vector::Zero(drop.candidates.rows());

    along.leftCols(antennas) -= entering.norm() * drop.channel.row(row);
    scratch_matrix tried = along.replicate(drop.candidates.rows(), 1);
    tried.leftCols(antennas) += entering.norm() * drop.candidates;
    const scratch_matrix overlaps = product(tried, rest.adjoint()),
                         solved = product(overlaps, *inverse);
    const real_vector remainders =
        tried.rowwise().squaredNorm() -
        solved.cwiseProduct(overlaps.conjugate()).real().rowwise().sum();
    return (1 + solved.rowwise().squaredNorm().array()) / remainders.array().max(1e-150);
}

} // namespace

void relocate_user(const problem& task,
                   solver_state& trial,
                   std::size_t array,
                   const layout& candidates_m,
                   int sweeps)
{
    const movable_array& moving = task.arrays[array];
    const layout points_m = stacked(trial[array].positions_m, candidates_m);
    const std::vector<int> owners = point_owners(moving, points_m);
    occupancy occupied(
        moving.rules, points_m, identity_order(trial[array].positions_m), owners);
    const Eigen::Index first_row = task.drops[0].first_row_of(array),
                       elements = moving.offsets_m.rows();
    const real_vector none;
    std::vector<drop_at_user> drops;
    for (std::size_t q = 0; q < task.drops.size(); ++q) {
        const drawn_drop& drop = task.drops[q];
        const layout base_m = drop.true_positions(trial.positions_m);
        drops.push_back(
            { task.channel(q, trial),
              drop.user_candidates(array,
                                   { drop.true_positions(points_m, array),
                                     trial[array].orientations_rad },
                                   owners)
                  .at(antennas_at(base_m, task.base().offsets_m), trial.orientations_rad),
              base_m,
              trial.beam_parameters.empty() ? none : trial.beam_parameters[q] });
    }
    const auto stand_on = [&](const std::vector<int>& points) {
        for (drop_at_user& drop : drops)
            for (std::size_t m = 0; m < points.size(); ++m)
                drop.channel.middleRows(first_row + m * elements, elements) =
                    drop.candidates.middleRows(points[m] * elements, elements);
    };
    const auto mean_value = [&](const std::vector<int>& points) {
        task.poll();
        stand_on(points);
        double total = 0;
        for (const drop_at_user& drop : drops)
            total += task.transceiver.smooth_value(
                drop.channel, drop.base_m, drop.parameters, nullptr);
        return total / drops.size();
    };
    const auto jump_by_trace = [&](std::size_t m) {
        stand_on(occupied.chosen);
        real_vector scores = real_vector::Zero(points_m.rows());
        for (const drop_at_user& drop : drops)
            scores -=
                traces_for_row(task.transceiver.trace(drop.channel, drop.parameters),
                               drop,
                               first_row + m);
        for (const int point :
             occupied.best_free(m, scores, 1, scores[occupied.chosen[m]]))
            occupied.chosen[m] = point;
    };
    if (task.transceiver.offers_trace() && elements == 1) {
        // One subarray has nothing new to try in a second sweep.
        const std::size_t subarrays = occupied.chosen.size();
        for (std::size_t turn = 0; turn < (subarrays > 1 ? sweeps : 1) * subarrays;
             ++turn)
            jump_by_trace(turn % subarrays);
    } else {
        exchange_by_trial(mean_value, points_m.rows(), occupied, sweeps);
    }
    take_chosen_points(task, trial, array, occupied, owners);
}

} // namespace gr::movant
