// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/problem.h"
#include "core/beamforming/zero_forcing.h"
#include "core/placement/assignment.h"
#include "core/planning/reachable.h"

namespace gr::movant {

namespace {

// Long enough for a function in single precision. It shifts a peak by half as much.
constexpr double difference_wavelengths = 1e-4, difference_rad = 1e-4;

//! One drop's part of a mean.
struct term {
    double value;
    layout by_position;
    real_vector by_beam_parameter;
    orientations by_orientation{};
};

bool beats(double value, const solver_state& best)
{
    return best.history.empty() || value > best.history.back();
}

} // namespace

void keep_if_better(solver_state& best, const solver_state& trial, double value)
{
    if (!beats(value, best))
        return;
    static_cast<pose&>(best) = trial;
    best.beam_parameters = trial.beam_parameters;
    best.history.push_back(value);
}

void keep_if_better_and_reachable(const problem& task,
                                  solver_state& best,
                                  solver_state trial,
                                  double value)
{
    if (!beats(value, best) || wires_touch(task.scenario, trial))
        return;
    if (has_stages(task.scenario)) {
        const auto order = reachable_order(task.scenario, task.rules, trial.positions_m);
        if (!order)
            return;
        reorder(task, trial, *order);
        // Such an objective may tell the subarrays apart.
        if (task.transceiver.calls_user())
            value = task.value(trial);
    }
    keep_if_better(best, trial, value);
}

void reorder(const problem& task, solver_state& state, const std::vector<int>& order)
{
    state.positions_m = reordered(state.positions_m, order);
    if (task.turns())
        state.orientations_rad =
            orientations(state.orientations_rad(order, Eigen::indexing::all));
    if (!task.transceiver.has_phases())
        return;
    for (real_vector& phases_rad : state.beam_parameters) {
        const real_matrix by_subarray = phases_rad.reshaped<Eigen::RowMajor>(
            order.size(), phases_rad.size() / order.size());
        phases_rad = real_matrix(by_subarray(order, Eigen::indexing::all))
                         .reshaped<Eigen::RowMajor>();
    }
}

placement_rules rules_for(const scenario& scenario, const options& options)
{
    placement_rules rules = drawing_rules(scenario);
    if (options.method == method::automatic)
        rules.keep_elements_apart(scenario);
    for (int m = 0; options.max_move_m && m < scenario.array.subarrays; ++m) {
        // The largest square inside the circle, or on a rail the whole distance.
        const bool on_rail =
            (rules.highest().row(m) - rules.lowest().row(m)).minCoeff() == 0;
        rules.confine(m,
                      scenario.array.positions_m.row(m),
                      *options.max_move_m / (on_rail ? 1 : M_SQRT2));
    }
    return rules;
}

problem::problem(const movant::scenario& scenario,
                 const movant::options& options,
                 std::vector<drawn_drop> given,
                 placement_rules rules)
    : scenario(scenario),
      options(options),
      rules(std::move(rules)),
      offsets_m(element_offsets(scenario)),
      snr(scenario.tx_power_w() / scenario.noise_w()),
      drops(std::move(given)),
      transceiver(link_for(scenario, options), options, drops.size() > 1)
{
}

void problem::poll() const
{
    if (options.should_stop && !thread_team::is_helping() && options.should_stop())
        throw solve_interrupted();
}

scratch_matrix problem::channel(std::size_t drop_index, const pose& at) const
{
    poll();
    const drawn_drop& drop = drops[drop_index];
    return drop.at(antennas_at(drop.true_positions(at.positions_m), offsets_m),
                   at.orientations_rad);
}

scratch_matrix problem::candidate_channel(const drawn_drop& drop,
                                          const layout& points_m,
                                          const orientations& orientations_rad,
                                          const std::vector<int>& point_subarrays) const
{
    poll();
    return drop.interpolated_at(antennas_at(drop.true_positions(points_m), offsets_m),
                                orientations_rad,
                                point_subarrays);
}

//! Forward differences of the user's function by each coordinate, with D following it.
pose problem::differences(const drawn_drop& drop,
                          const pose& at,
                          const channel_jacobian& jacobian,
                          double value,
                          bool with_angles) const
{
    const Eigen::Index subarrays = at.positions_m.rows(), elements = offsets_m.rows();
    pose found(layout::Zero(subarrays, 2), orientations::Zero(subarrays, 3));
    for (int m = 0; m < subarrays && std::isfinite(value); ++m) {
        for (int axis = 0; axis < (with_angles ? 5 : 2); ++axis) {
            const auto coordinate = [&](pose& of) -> double& {
                return axis < 2 ? of.positions_m(m, axis)
                                : of.orientations_rad(m, axis - 2);
            };
            const double step = axis < 2
                                    ? difference_wavelengths * scenario.wavelength_m()
                                    : difference_rad;
            pose moved = at;
            coordinate(moved) += step;
            scratch_matrix channel =
                drop.is_plain() ? scratch_matrix(evaluated(jacobian.value.matrix()))
                                : drop.at(antennas_at(moved.positions_m, offsets_m),
                                          moved.orientations_rad);
            // Its columns move along the Jacobian, which costs less than a new channel.
            if (drop.is_plain())
                channel.middleCols(m * elements, elements) +=
                    step * (axis ? jacobian.by_y : jacobian.by_x)
                               .middleCols(m * elements, elements);
            // Beside a useless layout there is no derivative.
            if (const double there = transceiver.value(channel, moved.positions_m);
                std::isfinite(there))
                coordinate(found) = (there - value) / step;
        }
    }
    return found;
}

double problem::mean(const drop_value& value_of,
                     double scale,
                     const pose& at,
                     const std::vector<real_vector>& beam_parameters,
                     layout* gradient,
                     std::vector<real_vector>* by_beam_parameter,
                     orientations* by_orientation) const
{
    const layout& positions_m = at.positions_m;
    // Drops are separate moments. Frequencies share the power, so their mean is harmonic.
    const bool harmonic = options.bandwidth_hz > 0;
    if (gradient)
        gradient->setZero(positions_m.rows(), 2);
    if (by_orientation)
        by_orientation->setZero(positions_m.rows(), 3);
    const real_vector none;
    double total = 0;
    const auto term_of = [&](std::size_t q) {
        const layout true_m = drops[q].true_positions(positions_m),
                     antennas_m = antennas_at(true_m, offsets_m);
        const channel_jacobian jacobian =
            gradient ? drops[q].jacobian_at(antennas_m, at.orientations_rad)
                     : channel_jacobian{ drops[q].at(antennas_m, at.orientations_rad) };
        value_gradient partials{ scratch_matrix(gradient ? drops[q].users() : 0,
                                                scenario.array.antennas()) };
        term found{ value_of(jacobian.value,
                             true_m,
                             q < beam_parameters.size() ? beam_parameters[q] : none,
                             gradient ? &partials : nullptr),
                    {},
                    std::move(partials.by_parameter) };
        if (!gradient)
            return found;
        if (transceiver.calls_user() && !options.own_objective.gradient) {
            const pose slopes = differences(drops[q],
                                            { true_m, at.orientations_rad },
                                            jacobian,
                                            found.value,
                                            by_orientation);
            return term{ found.value, slopes.positions_m, {}, slopes.orientations_rad };
        }
        const double divisor = harmonic ? found.value * found.value : 1;
        // The chain rule, from the gradient by D to those by position and by angle.
        orientations by_rotation;
        found.by_position = jacobian.gradient(partials.by_channel,
                                              positions_m.rows(),
                                              by_orientation ? &by_rotation : nullptr) /
                            divisor;
        if (by_orientation)
            found.by_orientation =
                gradient_by_angles(at.orientations_rad, by_rotation) / divisor;
        if (partials.by_position.size() != 0)
            found.by_position += partials.by_position;
        return found;
    };
    for_each_drop(term_of, [&](const term& found) {
        total += harmonic ? 1 / found.value : found.value;
        if (gradient)
            *gradient += found.by_position;
        if (by_orientation)
            *by_orientation += found.by_orientation;
        if (gradient && by_beam_parameter)
            by_beam_parameter->push_back(found.by_beam_parameter *
                                         (scale / drops.size()));
    });
    const double average = harmonic ? drops.size() / total : total / drops.size();
    const double normalization =
        scale * (harmonic ? average * average : 1) / drops.size();
    if (gradient)
        *gradient *= normalization;
    if (by_orientation)
        *by_orientation *= normalization;
    return scale * average;
}

bool problem::zf_possible(const layout& positions_m) const
{
    for (std::size_t q = 0; q < drops.size(); ++q)
        if (zf_gain(channel(q, positions_m)) > 0)
            return true;
    return false;
}

double problem::zf_sinr(const layout& positions_m, layout* gradient) const
{
    const auto gain = [&](const complex_matrix& channel,
                          const layout&,
                          const real_vector&,
                          value_gradient* partials) {
        poll();
        return floored(zf_gain(channel, partials ? &partials->by_channel : nullptr));
    };
    return mean(gain, snr, positions_m, {}, gradient);
}

double problem::smooth_value(const pose& at,
                             const std::vector<real_vector>& beam_parameters,
                             layout* gradient,
                             std::vector<real_vector>* by_beam_parameter,
                             orientations* by_orientation) const
{
    const auto value_of = [&](const auto&... arguments) {
        poll();
        return transceiver.smooth_value(arguments...);
    };
    return mean(value_of,
                transceiver.utility().scale(),
                at,
                beam_parameters,
                gradient,
                by_beam_parameter,
                turns() ? by_orientation : nullptr);
}

double problem::value(const solver_state& trial) const
{
    const auto value_of = [&](const complex_matrix& channel,
                              const layout& positions_m,
                              const real_vector& parameters,
                              value_gradient*) {
        return transceiver.value(channel, positions_m, parameters);
    };
    return mean(value_of, transceiver.utility().scale(), trial, trial.beam_parameters);
}

trace_form problem::trace_at(std::size_t drop_index, const solver_state& state) const
{
    return transceiver.trace(channel(drop_index, state),
                             state.beam_parameters.empty()
                                 ? real_vector()
                                 : state.beam_parameters[drop_index]);
}

solver_state problem::state_at(const pose& at) const
{
    solver_state state{ at };
    for (std::size_t q = 0; q < drops.size() && transceiver.has_parameters(); ++q)
        state.beam_parameters.push_back(transceiver.best_parameters(channel(q, at)));
    return state;
}

} // namespace gr::movant
