// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/search/polish.h"
#include "core/base/progress.h"
#include "core/base/quasi_newton.h"
#include "core/optimizer/problem/allowed_states.h"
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

//! Which arrays' positions an ascent varies. Ports are left to coordinate exchange where
//! users move too, and along waveguides.
bool glides(const problem& task, std::size_t array)
{
    return task.arrays[array].moves &&
           ((task.arrays.size() == 1 && !task.scenario.array.waveguides) ||
            !task.arrays[array].rules.has_ports());
}

//! The variables of an ascent, as one vector: positions, beam parameters, and angles.
class ascent_variables
{
public:
    struct units {
        double position, parameter;
    };

    ascent_variables(const problem& task, std::size_t parameter_sets)
        : d_task(task), d_parameter_sets(parameter_sets)
    {
    }

    real_vector packed(const solver_state& state, units factors) const
    {
        Eigen::Index size = 0;
        for_each(state, factors, [&](const auto& part, double) { size += part.size(); });
        real_vector x(size);
        size = 0;
        for_each(state, factors, [&](const auto& part, double factor) {
            x.segment(std::exchange(size, size + part.size()), part.size()) =
                part * factor;
        });
        return x;
    }

    void unpack(const real_vector& x, solver_state& state, units factors) const
    {
        Eigen::Index next = 0;
        for_each(state, factors, [&](auto part, double factor) {
            part =
                x.segment(std::exchange(next, next + part.size()), part.size()) * factor;
        });
    }

private:
    template <typename State, typename Visit>
    void for_each(State& state, units factors, const Visit& visit) const
    {
        const auto flat = [](auto& part) {
            return real_vector::Map(part.data(), part.size());
        };
        for (std::size_t a = 0; a < state.size(); ++a)
            if (glides(d_task, a))
                visit(flat(state[a].positions_m), factors.position);
        for (std::size_t q = 0; q < d_parameter_sets; ++q)
            visit(flat(state.beam_parameters[q]), factors.parameter);
        for (std::size_t a = 0; a < state.size(); ++a)
            if (d_task.arrays[a].turns)
                visit(flat(state[a].orientations_rad), 1);
    }

    const problem& d_task;
    std::size_t d_parameter_sets;
};

//! The least and the greatest of each variable, around \p trial.
std::array<solver_state, 2> ascent_bounds(const problem& task, const solver_state& trial)
{
    std::array bounds{ trial, trial };
    for (std::size_t a = 0; a < trial.size(); ++a) {
        const movable_array& array = task.arrays[a];
        for (int m = 0; m < trial[a].positions_m.rows(); ++m) {
            const placement_rules::box room =
                array.rules.nearest_allowed_box(m, trial[a].positions_m.row(m));
            bounds[0][a].positions_m.row(m) = room.lowest;
            bounds[1][a].positions_m.row(m) = room.highest;
        }
        for (const int end : { 0, 1 })
            bounds[end][a].orientations_rad = turning_range_rad(array.alone.array)[end];
    }
    for (const int end : { 0, 1 })
        for (real_vector& parameters : bounds[end].beam_parameters)
            parameters.setConstant(end ? HUGE_VAL : -HUGE_VAL);
    return bounds;
}

//! L-BFGS, with the spacing as a penalty.
void penalized_ascent(const problem& task,
                      solver_state& trial,
                      int evaluations,
                      double min_gain)
{
    const utility& utility = task.transceiver.utility();
    const double step = task.transceiver.parameter_step();
    const std::size_t parameter_sets = step > 0 ? trial.beam_parameters.size() : 0;
    const int subarrays = task.moving_subarrays();
    const double wavelength_m = task.scenario.wavelength_m();
    // Each drop's beam parameters count for only a share of the mean, so they get a
    // larger unit. Angles are in radians.
    const double unit_m = wavelength_m / 2,
                 parameter_unit =
                     step * std::sqrt(parameter_sets * task.base().offsets_m.rows());
    const ascent_variables variables(task, parameter_sets);
    real_vector x = variables.packed(trial, { 1 / unit_m, 1 / parameter_unit });
    if (x.size() == 0)
        return;

    progress_mark mark("polishing step");
    // Scaled by the number of subarrays, so that one's effect does not depend on it.
    const auto loss = [&](const real_vector& at, real_vector& by_x) {
        mark.next();
        variables.unpack(at, trial, { unit_m, parameter_unit });
        solver_state gradient;
        const double value = task.smooth_value(
            trial, trial.beam_parameters, &gradient, &gradient.beam_parameters);
        const double loss_by_value = -subarrays / utility.value_by_log_sinr(value);
        double penalty = 0;
        for (std::size_t a = 0; a < trial.size(); ++a) {
            gradient[a].positions_m *= loss_by_value;
            gradient[a].orientations_rad *= loss_by_value;
            if (glides(task, a))
                penalty += spacing_penalty(task.arrays[a].rules,
                                           trial[a].positions_m,
                                           wavelength_m,
                                           gradient[a].positions_m);
        }
        by_x = variables.packed(gradient, { unit_m, loss_by_value * parameter_unit });
        return penalty - subarrays * utility.as_log_sinr(value);
    };

    const auto [lowest, highest] = ascent_bounds(task, trial);
    descent_limits limits;
    limits.evaluations = evaluations;
    limits.tolerance = 1e-7 * subarrays;
    limits.lowest = variables.packed(lowest, { 1 / unit_m, 1 });
    limits.highest = variables.packed(highest, { 1 / unit_m, 1 });
    limits.min_decrease = min_gain * subarrays;
    minimize(loss, x, limits);
    variables.unpack(x, trial, { unit_m, parameter_unit });
}

} // namespace

void polish(const problem& task, solver_state& trial, int evaluations, double min_gain)
{
    const solver_state before = trial;
    if (task.transceiver.calls_user())
        constrained_ascent(task, trial, evaluations);
    else
        penalized_ascent(task, trial, evaluations, min_gain);
    if (!make_allowed(task, trial))
        trial = before;
}

void refine_parameters(const problem& task, solver_state& trial)
{
    for (std::size_t q = 0; q < trial.beam_parameters.size(); ++q)
        trial.beam_parameters[q] = task.transceiver.refined_parameters(
            task.channel(q, trial),
            task.drops[q].true_positions(trial.positions_m),
            trial.beam_parameters[q]);
}

} // namespace gr::movant
