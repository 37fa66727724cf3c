// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/polish.h"
#include "core/base/progress.h"
#include "core/base/quasi_newton.h"
#include "core/optimizer/search/constrained_climb.h"

namespace gr::movant {

double crowding(const placement_rules& rules,
                const layout& positions_m,
                double wavelength_m,
                layout& gradient)
{
    const double margin_m = 0.01 * wavelength_m,
                 stiffness = 10 / (wavelength_m * wavelength_m);
    double cost = 0;
    const auto repel = [&](int a, int b, double clearance_m, const place& outward) {
        const double overlap_m = std::max(margin_m - clearance_m, 0.0);
        cost += stiffness * overlap_m * overlap_m;
        gradient.row(a) -= 2 * stiffness * overlap_m * outward;
        gradient.row(b) += 2 * stiffness * overlap_m * outward;
    };
    for (int a = 0; a < positions_m.rows(); ++a) {
        for (int b = a + 1; b < positions_m.rows(); ++b) {
            const place offset_m = positions_m.row(a) - positions_m.row(b);
            // Past one that it cannot pass, the cost goes on rising from where they met.
            if (const place back_m = rules.order().way_back_m(a, b, offset_m);
                !back_m.isZero(0)) {
                const double past_m = back_m.norm();
                Eigen::Index axis = 0;
                back_m.cwiseAbs().maxCoeff(&axis);
                repel(a,
                      b,
                      -past_m - rules.min_gap_m(axis, offset_m[1 - axis]),
                      back_m / past_m);
                continue;
            }
            if (!rules.could_touch(offset_m, margin_m))
                continue;
            for (const auto& [clearance_m, outward] : rules.clearances(offset_m))
                repel(a, b, clearance_m, outward);
        }
    }
    return cost;
}

namespace {

void climb_with_penalty(const problem& task,
                        solver_state& trial,
                        int evaluations,
                        double min_gain)
{
    const double step = task.goal->setting_step();
    const std::size_t free_sets = step > 0 ? trial.settings.size() : 0;
    const Eigen::Index subarrays = trial.positions_m.rows(),
                       set_size = free_sets > 0 ? trial.settings[0].size() : 0;
    const double wavelength_m = task.scenario.wavelength_m();
    // Each drop's settings count for a share of the mean, so they get a larger unit.
    // Angles are in radians.
    const double unit_m = wavelength_m / 2,
                 setting_unit = step * std::sqrt(free_sets * task.offsets_m.rows());

    const Eigen::Index angles = task.turns() ? 3 * subarrays : 0;

    const auto pack = [&](const pose& values,
                          double scale,
                          const std::vector<real_vector>& settings,
                          double setting_scale) {
        real_vector x(2 * subarrays + free_sets * set_size + angles);
        if (angles > 0)
            x.tail(angles) = values.orientations_rad.reshaped<Eigen::RowMajor>();
        x.head(2 * subarrays) = values.positions_m.reshaped<Eigen::RowMajor>() * scale;
        for (std::size_t q = 0; q < free_sets; ++q)
            x.segment(2 * subarrays + q * set_size, set_size) =
                settings[q] * setting_scale;
        return x;
    };
    const auto unpack = [&](const real_vector& x) {
        trial.positions_m = layout::Map(x.data(), subarrays, 2) * unit_m;
        if (angles > 0)
            trial.orientations_rad =
                orientations::Map(&x[x.size() - angles], subarrays, 3);
        for (std::size_t q = 0; q < free_sets; ++q)
            trial.settings[q] =
                x.segment(2 * subarrays + q * set_size, set_size) * setting_unit;
    };
    progress_mark mark("polishing step");
    // The factor makes one subarray's effect independent of how many there are.
    const auto loss = [&](const real_vector& x, real_vector& slope) {
        mark.next();
        unpack(x);
        pose by;
        std::vector<real_vector> by_setting;
        const double value = task.smooth(
            trial, trial.settings, &by.positions_m, &by_setting, &by.orientations_rad);
        const double factor = -subarrays / task.goal->per_level(value);
        by.positions_m *= factor;
        by.orientations_rad *= factor;
        const double penalty =
            crowding(task.rules, trial.positions_m, wavelength_m, by.positions_m);
        slope = pack(by, unit_m, by_setting, factor * setting_unit);
        return penalty - subarrays * task.goal->level(value);
    };

    const auto bound = [&](const pose& corners, double setting) {
        return pack(
            corners,
            1 / unit_m,
            std::vector<real_vector>(free_sets, real_vector::Constant(set_size, setting)),
            1);
    };
    layout lowest_m(subarrays, 2), highest_m(subarrays, 2);
    for (int m = 0; m < subarrays; ++m) {
        const placement_rules::box room =
            task.rules.room_near(m, trial.positions_m.row(m));
        lowest_m.row(m) = room.lowest;
        highest_m.row(m) = room.highest;
    }
    const auto [lowest_rad, highest_rad] = turning_range_rad(task.scenario.array);
    real_vector x = pack(trial, 1 / unit_m, trial.settings, 1 / setting_unit);
    minimize(loss,
             x,
             { evaluations,
               1e-7 * subarrays,
               bound({ lowest_m, lowest_rad }, -HUGE_VAL),
               bound({ highest_m, highest_rad }, HUGE_VAL),
               min_gain * subarrays });
    unpack(x);
}

} // namespace

void polish(const problem& task, solver_state& trial, int evaluations, double min_gain)
{
    const solver_state before = trial;
    if (task.is(objective_function::structure::black_box))
        climb_within_rules(task, trial, evaluations);
    else
        climb_with_penalty(task, trial, evaluations, min_gain);
    if (const auto allowed = task.rules.nearest_allowed(trial.positions_m))
        trial.positions_m = *allowed;
    else
        trial = before;
}

} // namespace gr::movant
