// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/constrained_ascent.h"
#include "core/base/quasi_newton.h"

namespace gr::movant {
namespace {

// SLSQP's work grows with the cube of the subarrays that move at once.
constexpr int max_moving = 32;

// Moves this short leave each subarray few others to keep clear of. Longer ones are left
// to coordinate exchange.
constexpr double farthest_wavelengths = 1;

// The first step, where the objective is steepest.
constexpr double first_step_wavelengths = 0.05;

//! Consecutive subarrays move, in wavelengths, and turn, in radians. The others stay.
class group_ascent
{
public:
    group_ascent(const problem& task, poses& all, std::size_t array, int first, int count)
        : d_task(task),
          d_all(all),
          d_index(array),
          d_array(task.arrays[array]),
          d_at(all[array]),
          d_first(first),
          d_count(count),
          d_wavelength_m(task.scenario.wavelength_m())
    {
    }

    void run(int evaluations)
    {
        const double reach_m = 2 * farthest_wavelengths * d_wavelength_m;
        const layout& positions_m = d_at.positions_m;
        for (Eigen::Index a = d_first; a < d_first + d_count; ++a)
            for (Eigen::Index b = 0; b < positions_m.rows(); ++b)
                if ((b > a || b < d_first) &&
                    d_array.rules.could_touch(positions_m.row(a) - positions_m.row(b),
                                              reach_m))
                    d_pairs.push_back({ a, b });
        poses all = d_all, by_all = d_all;
        const auto value_at = [&](const pose& at) {
            all[d_index] = at;
            return d_task.smooth_value(all, {}, &by_all);
        };
        const double start = value_at(d_at),
                     steepest = group_part(by_all[d_index], d_wavelength_m, 1)
                                    .cwiseAbs()
                                    .maxCoeff();
        if (!(std::isfinite(start) && steepest > 0))
            return;
        const double unit = steepest / first_step_wavelengths;
        const auto loss = [&](const real_vector& x, real_vector& by_x) {
            const double value = value_at(with_group_at(x));
            by_x = group_part(by_all[d_index], -d_wavelength_m / unit, -1 / unit);
            return (start - value) / unit;
        };
        real_vector x = variables(d_at);
        minimize_within(
            loss,
            [this](const real_vector& at, real_matrix& by_x) {
                return overlaps(at, by_x);
            },
            x,
            group_limits(evaluations));
        d_at = with_group_at(x);
    }

private:
    //! The group's places, and then any angles, each with its scale.
    real_vector
    group_part(const pose& rows, double position_scale, double angle_scale) const
    {
        real_vector part((d_array.turns ? 5 : 2) * d_count);
        part.head(2 * d_count) =
            real_vector::Map(&rows.positions_m(d_first, 0), 2 * d_count) * position_scale;
        if (d_array.turns)
            part.tail(3 * d_count) =
                real_vector::Map(&rows.orientations_rad(d_first, 0), 3 * d_count) *
                angle_scale;
        return part;
    }

    real_vector variables(const pose& at) const
    {
        real_vector x = group_part(at, 1, 1);
        x.head(2 * d_count) /= d_wavelength_m;
        return x;
    }

    pose with_group_at(const real_vector& x) const
    {
        pose moved = d_at;
        moved.positions_m.middleRows(d_first, d_count) =
            layout::Map(x.data(), d_count, 2) * d_wavelength_m;
        if (d_array.turns)
            moved.orientations_rad.middleRows(d_first, d_count) =
                orientations::Map(&x[2 * d_count], d_count, 3);
        return moved;
    }

    descent_limits group_limits(int evaluations) const
    {
        const place farthest_m = place::Constant(farthest_wavelengths * d_wavelength_m);
        layout lowest_m = d_at.positions_m, highest_m = d_at.positions_m;
        for (int m = d_first; m < d_first + d_count; ++m) {
            const placement_rules::box room =
                d_array.rules.nearest_allowed_box(m, d_at.positions_m.row(m));
            lowest_m.row(m) = room.clamped(d_at.positions_m.row(m) - farthest_m);
            highest_m.row(m) = room.clamped(d_at.positions_m.row(m) + farthest_m);
        }
        const auto [lowest_rad, highest_rad] = turning_range_rad(d_array.alone.array);
        descent_limits limits;
        limits.evaluations = evaluations;
        limits.tolerance = 1e-9;
        limits.lowest = variables({ lowest_m, lowest_rad });
        limits.highest = variables({ highest_m, highest_rad });
        return limits;
    }

    //! The constraints, and their Jacobian \p by_x. Clearances are convex, so a step that
    //! keeps their tangents keeps them.
    real_vector overlaps(const real_vector& x, real_matrix& by_x) const
    {
        const layout moved_m = with_group_at(x).positions_m;
        // The centres' rule is all that single elements have to keep.
        const std::size_t rules =
            d_array.offsets_m.rows() > 1 ||
                    d_array.rules.min_spacing_m() <
                        d_wavelength_m / 2 + tip_clearance_m(d_array.alone)
                ? 2
                : 1;
        real_vector overlaps = real_vector::Constant(rules * d_pairs.size(), -1);
        by_x.setZero(overlaps.size(), x.size());
        Eigen::Index row = 0;
        for (const auto [a, b] : d_pairs) {
            const auto clearances =
                d_array.rules.clearances(moved_m.row(a) - moved_m.row(b));
            for (std::size_t rule = 0; rule < rules; ++rule, ++row) {
                const auto& [clearance_m, outward] = clearances[rule];
                if (!std::isfinite(clearance_m))
                    continue;
                overlaps[row] = -clearance_m / d_wavelength_m;
                by_x.block<1, 2>(row, 2 * (a - d_first)) = -outward;
                if (b >= d_first && b < d_first + d_count)
                    by_x.block<1, 2>(row, 2 * (b - d_first)) = outward;
            }
        }
        return overlaps;
    }

    const problem& d_task;
    const poses& d_all;
    const std::size_t d_index;
    const movable_array& d_array;
    pose& d_at;
    const Eigen::Index d_first, d_count;
    const double d_wavelength_m;
    //! Subarrays that could meet, of which the first is in the group.
    std::vector<std::array<Eigen::Index, 2>> d_pairs;
};

} // namespace

void constrained_ascent(const problem& task, poses& at, int evaluations)
{
    std::vector<group_ascent> groups;
    for (std::size_t a = 0; a < at.size(); ++a) {
        const int subarrays = task.arrays[a].moves ? at[a].positions_m.rows() : 0;
        for (int first = 0; first < subarrays; first += max_moving)
            groups.emplace_back(
                task, at, a, first, std::min(max_moving, subarrays - first));
    }
    for (group_ascent& group : groups)
        group.run(evaluations / static_cast<int>(groups.size()));
}

} // namespace gr::movant
