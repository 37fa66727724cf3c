// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/constrained_climb.h"
#include "core/base/quasi_newton.h"

namespace gr::movant {
namespace {

// SLSQP's work grows with the cube of the subarrays that move at once.
constexpr int most_moving = 32;

// Moves this short leave each subarray few others to keep clear of. Longer ones are the
// exchange's.
constexpr double farthest_wavelengths = 1;

// The first step, where the objective is steepest.
constexpr double first_step_wavelengths = 0.05;

//! Some subarrays in a row move, in wavelengths, and the others stand.
class group_climb
{
public:
    group_climb(const problem& task, layout& positions_m, int first, int count)
        : d_task(task),
          d_positions_m(positions_m),
          d_first(first),
          d_count(count),
          d_wavelength_m(task.scenario.wavelength_m())
    {
        const double reach_m = 2 * farthest_wavelengths * d_wavelength_m;
        for (int a = first; a < first + count; ++a)
            for (int b = 0; b < positions_m.rows(); ++b)
                if ((b > a || b < first) &&
                    task.rules.could_touch(positions_m.row(a) - positions_m.row(b),
                                           reach_m))
                    d_pairs.push_back({ a, b });
    }

    void run(int evaluations)
    {
        layout slope;
        const double start = d_task.smooth(d_positions_m, {}, &slope),
                     steepest = own_part(slope).cwiseAbs().maxCoeff() * d_wavelength_m;
        if (!(std::isfinite(start) && steepest > 0))
            return;
        const double unit = steepest / first_step_wavelengths;
        const auto loss = [&](const real_vector& x, real_vector& by_x) {
            const double value = d_task.smooth(with_group_at(x), {}, &slope);
            by_x = own_part(slope) * (-d_wavelength_m / unit);
            return (start - value) / unit;
        };
        real_vector x = own_part(d_positions_m) / d_wavelength_m;
        minimize_within(
            loss,
            [this](const real_vector& at, real_matrix& by_x) {
                return overlaps(at, by_x);
            },
            x,
            limits(evaluations));
        d_positions_m = with_group_at(x);
    }

private:
    real_vector own_part(const layout& rows) const
    {
        return real_vector::Map(&rows(d_first, 0), 2 * d_count);
    }

    layout with_group_at(const real_vector& x) const
    {
        layout moved_m = d_positions_m;
        moved_m.middleRows(d_first, d_count) =
            layout::Map(x.data(), d_count, 2) * d_wavelength_m;
        return moved_m;
    }

    descent_limits limits(int evaluations) const
    {
        const place farthest_m = place::Constant(farthest_wavelengths * d_wavelength_m);
        layout lowest_m = d_positions_m, highest_m = d_positions_m;
        for (int m = d_first; m < d_first + d_count; ++m) {
            const placement_rules::box room =
                d_task.rules.room_near(m, d_positions_m.row(m));
            lowest_m.row(m) = room.clamped(d_positions_m.row(m) - farthest_m);
            highest_m.row(m) = room.clamped(d_positions_m.row(m) + farthest_m);
        }
        return { evaluations,
                 1e-9,
                 own_part(lowest_m) / d_wavelength_m,
                 own_part(highest_m) / d_wavelength_m };
    }

    //! Clearances are convex, so a step that keeps their tangents keeps them.
    real_vector overlaps(const real_vector& x, real_matrix& by_x) const
    {
        const layout moved_m = with_group_at(x);
        // The centres' rule is all that single elements have to keep.
        const std::size_t rules =
            d_task.offsets_m.rows() > 1 ||
                    d_task.rules.min_spacing_m() < d_wavelength_m / 2
                ? 2
                : 1;
        real_vector overlaps = real_vector::Constant(rules * d_pairs.size(), -1);
        by_x.setZero(overlaps.size(), x.size());
        Eigen::Index row = 0;
        for (const auto [a, b] : d_pairs) {
            const auto clearances =
                d_task.rules.clearances(moved_m.row(a) - moved_m.row(b));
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
    layout& d_positions_m;
    const Eigen::Index d_first, d_count;
    const double d_wavelength_m;
    std::vector<std::array<Eigen::Index, 2>>
        d_pairs; //!< That could meet; the first moves.
};

} // namespace

void climb_within_rules(const problem& task, layout& positions_m, int evaluations)
{
    const int subarrays = positions_m.rows(),
              groups = (subarrays + most_moving - 1) / most_moving;
    for (int first = 0; first < subarrays; first += most_moving)
        group_climb(task, positions_m, first, std::min(most_moving, subarrays - first))
            .run(evaluations / groups);
}

} // namespace gr::movant
