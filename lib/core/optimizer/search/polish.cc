// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/polish.h"
#include "core/base/progress.h"
#include "core/base/quasi_newton.h"
#include "core/optimizer/search/constrained_ascent.h"

namespace gr::movant {

double spacing_penalty(const placement_rules& rules,
                       const layout& positions_m,
                       double wavelength_m,
                       layout& gradient)
{
    const double margin_m = 0.01 * wavelength_m,
                 stiffness = 10 / (wavelength_m * wavelength_m);
    double penalty = 0;
    const auto repel = [&](int a, int b, double clearance_m, const place& outward) {
        const double overlap_m = std::max(margin_m - clearance_m, 0.0);
        penalty += stiffness * overlap_m * overlap_m;
        gradient.row(a) -= 2 * stiffness * overlap_m * outward;
        gradient.row(b) += 2 * stiffness * overlap_m * outward;
    };
    for (int a = 0; a < positions_m.rows(); ++a) {
        for (int b = a + 1; b < positions_m.rows(); ++b) {
            const place offset_m = positions_m.row(a) - positions_m.row(b);
            // For a pair in the wrong order, the penalty goes on rising from where they
            // met.
            if (const place back_m = rules.order().order_correction_m(a, b, offset_m);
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
    return penalty;
}

namespace {

//! L-BFGS, with the spacing as a penalty.
void penalized_ascent(const problem& task,
                      solver_state& trial,
                      int evaluations,
                      double min_gain)
{
    const double step = task.transceiver.parameter_step();
    const std::size_t parameter_sets = step > 0 ? trial.beam_parameters.size() : 0;
    const Eigen::Index subarrays = trial.positions_m.rows(),
                       set_size =
                           parameter_sets > 0 ? trial.beam_parameters[0].size() : 0;
    const double wavelength_m = task.scenario.wavelength_m();
    // Each drop's beam parameters count for only a share of the mean, so they get a
    // larger unit. Angles are in radians.
    const double unit_m = wavelength_m / 2,
                 parameter_unit =
                     step * std::sqrt(parameter_sets * task.offsets_m.rows());

    const Eigen::Index angles = task.turns() ? 3 * subarrays : 0;

    const auto pack = [&](const pose& values,
                          double scale,
                          const std::vector<real_vector>& beam_parameters,
                          double parameter_scale) {
        real_vector x(2 * subarrays + parameter_sets * set_size + angles);
        if (angles > 0)
            x.tail(angles) = values.orientations_rad.reshaped<Eigen::RowMajor>();
        x.head(2 * subarrays) = values.positions_m.reshaped<Eigen::RowMajor>() * scale;
        for (std::size_t q = 0; q < parameter_sets; ++q)
            x.segment(2 * subarrays + q * set_size, set_size) =
                beam_parameters[q] * parameter_scale;
        return x;
    };
    const auto unpack = [&](const real_vector& x) {
        trial.positions_m = layout::Map(x.data(), subarrays, 2) * unit_m;
        if (angles > 0)
            trial.orientations_rad =
                orientations::Map(&x[x.size() - angles], subarrays, 3);
        for (std::size_t q = 0; q < parameter_sets; ++q)
            trial.beam_parameters[q] =
                x.segment(2 * subarrays + q * set_size, set_size) * parameter_unit;
    };
    progress_mark mark("polishing step");
    // Scaled by the number of subarrays, so that one's effect does not depend on it.
    const auto loss = [&](const real_vector& x, real_vector& by_x) {
        mark.next();
        unpack(x);
        pose by_pose;
        std::vector<real_vector> by_beam_parameter;
        const double value = task.smooth_value(trial,
                                               trial.beam_parameters,
                                               &by_pose.positions_m,
                                               &by_beam_parameter,
                                               &by_pose.orientations_rad);
        const double loss_by_value =
            -subarrays / task.transceiver.utility().value_by_log_sinr(value);
        by_pose.positions_m *= loss_by_value;
        by_pose.orientations_rad *= loss_by_value;
        const double penalty = spacing_penalty(
            task.rules, trial.positions_m, wavelength_m, by_pose.positions_m);
        by_x = pack(by_pose, unit_m, by_beam_parameter, loss_by_value * parameter_unit);
        return penalty - subarrays * task.transceiver.utility().as_log_sinr(value);
    };

    const auto bound = [&](const pose& corners, double parameter) {
        return pack(corners,
                    1 / unit_m,
                    std::vector<real_vector>(parameter_sets,
                                             real_vector::Constant(set_size, parameter)),
                    1);
    };
    layout lowest_m(subarrays, 2), highest_m(subarrays, 2);
    for (int m = 0; m < subarrays; ++m) {
        const placement_rules::box room =
            task.rules.nearest_allowed_box(m, trial.positions_m.row(m));
        lowest_m.row(m) = room.lowest;
        highest_m.row(m) = room.highest;
    }
    const auto [lowest_rad, highest_rad] = turning_range_rad(task.scenario.array);
    real_vector x = pack(trial, 1 / unit_m, trial.beam_parameters, 1 / parameter_unit);
    descent_limits limits;
    limits.evaluations = evaluations;
    limits.tolerance = 1e-7 * subarrays;
    limits.lowest = bound({ lowest_m, lowest_rad }, -HUGE_VAL);
    limits.highest = bound({ highest_m, highest_rad }, HUGE_VAL);
    limits.min_decrease = min_gain * subarrays;
    minimize(loss, x, limits);
    unpack(x);
}

} // namespace

void polish(const problem& task, solver_state& trial, int evaluations, double min_gain)
{
    const solver_state before = trial;
    if (task.transceiver.calls_user())
        constrained_ascent(task, trial, evaluations);
    else
        penalized_ascent(task, trial, evaluations, min_gain);
    if (const auto allowed = task.rules.nearest_allowed(trial.positions_m))
        trial.positions_m = *allowed;
    else
        trial = before;
}

} // namespace gr::movant
