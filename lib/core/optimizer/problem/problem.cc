// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/problem.h"
#include "core/beamforming/zero_forcing.h"

namespace gr::movant {

namespace {

// Long enough for a function in single precision. It shifts a peak by half as much.
constexpr double difference_wavelengths = 1e-4, difference_rad = 1e-4;

//! Calls visit(part, other part) for the positions and the angles of each array.
template <typename Visit>
void for_each_part(poses& all, const poses& other, const Visit& visit)
{
    for (std::size_t a = 0; a < all.size(); ++a) {
        visit(all[a].positions_m, other[a].positions_m);
        visit(all[a].orientations_rad, other[a].orientations_rad);
    }
}

} // namespace

problem::problem(const movant::scenario& scenario,
                 const movant::options& options,
                 std::vector<drawn_drop> given,
                 std::vector<movable_array> placed)
    : scenario(scenario),
      options(options),
      arrays(std::move(placed)),
      snr(scenario.tx_power_w() / scenario.noise_w()),
      drops(std::move(given)),
      transceiver(scenario, typical_users(scenario, options), options, drops.size() > 1)
{
}

problem::problem(const problem& like, std::vector<drawn_drop> others)
    : scenario(like.scenario),
      options(like.options),
      arrays(like.arrays),
      snr(like.snr),
      drops(std::move(others)),
      transceiver(
          like.transceiver.link(), like.transceiver.feed(), options, drops.size() > 1)
{
}

poses problem::given_poses() const
{
    poses given = base().given_pose();
    for (std::size_t a = 1; a < arrays.size(); ++a)
        given.users.push_back(arrays[a].given_pose());
    return given;
}

int problem::moving_subarrays() const
{
    int count = 0;
    for (const movable_array& array : arrays)
        count += array.moves ? array.alone.array.subarrays : 0;
    return count;
}

void problem::poll() const
{
    if (options.should_stop && !thread_team::is_helping() && options.should_stop())
        throw solve_interrupted();
}

scratch_matrix problem::channel(std::size_t drop_index, const poses& at) const
{
    poll();
    const drawn_drop& drop = drops[drop_index];
    return drop.at_poses(drop.true_poses(at), base().offsets_m);
}

scratch_matrix problem::candidate_channel(const drawn_drop& drop,
                                          const layout& points_m,
                                          const orientations& orientations_rad,
                                          const std::vector<int>& point_subarrays) const
{
    poll();
    return drop.interpolated_at(
        antennas_at(drop.true_positions(points_m), base().offsets_m),
        orientations_rad,
        point_subarrays);
}

poses problem::zero_gradient(const poses& at) const
{
    poses zero = at;
    for (std::size_t a = 0; a < at.size(); ++a) {
        zero[a].positions_m.setZero();
        zero[a].orientations_rad.setZero(
            arrays[a].turns ? at[a].orientations_rad.rows() : 0, 3);
    }
    return zero;
}

//! One drop's part of a mean.
struct problem::term {
    double value;
    poses gradient{};
    real_vector by_beam_parameter{};
};

//! The user's function, and its forward differences by each coordinate, with D following.
problem::term problem::differences(const drawn_drop& drop,
                                   const poses& at,
                                   const channel_jacobian& jacobian) const
{
    struct coordinate {
        std::size_t array;
        Eigen::Index subarray;
        int axis;
        double step;

        double& of(poses& all) const
        {
            return axis < 2 ? all[array].positions_m(subarray, axis)
                            : all[array].orientations_rad(subarray, axis - 2);
        }
    };
    const double step_m = difference_wavelengths * scenario.wavelength_m();
    poses gradient = zero_gradient(at), moved;
    std::vector<coordinate> varied;
    for (std::size_t a = 0; a < at.size(); ++a)
        for (Eigen::Index m = 0; arrays[a].moves && m < at[a].positions_m.rows(); ++m)
            for (int axis = 0; axis < (gradient[a].orientations_rad.size() != 0 ? 5 : 2);
                 ++axis)
                varied.push_back({ a, m, axis, axis < 2 ? step_m : difference_rad });

    const Eigen::Index elements = base().offsets_m.rows();
    complex_matrix channel;
    const auto trial = [&](std::size_t i) {
        poll();
        moved = at;
        channel = jacobian.value;
        if (i < varied.size()) {
            const auto [array, m, axis, step] = varied[i];
            varied[i].of(moved) += step;
            // Columns move along the Jacobian, which costs less than a new channel.
            if (array == 0 && drop.is_plain())
                channel.middleCols(m * elements, elements) +=
                    step * (axis ? jacobian.by_y : jacobian.by_x)
                               .middleCols(m * elements, elements);
            else
                channel = drop.at_poses(moved, base().offsets_m);
        }
        return trial_layout{ channel, moved.positions_m };
    };
    const real_vector values = transceiver.smooth_values(varied.size() + 1, trial);
    const double value = values[values.size() - 1];
    // At or beside a useless layout there is no derivative.
    for (std::size_t i = 0; i < varied.size(); ++i)
        if (const double rise = values[i] - value; std::isfinite(rise))
            varied[i].of(gradient) = rise / varied[i].step;
    return { value, std::move(gradient) };
}

problem::term problem::term_of(const drop_value& value_of,
                               const drawn_drop& drop,
                               const poses& at,
                               const real_vector& beam_parameters,
                               bool with_gradient) const
{
    const poses truth = drop.true_poses(at);
    if (!with_gradient)
        return { value_of(drop.at_poses(truth, base().offsets_m),
                          truth.positions_m,
                          beam_parameters,
                          nullptr) };
    const std::vector<channel_jacobian> jacobians =
        drop.jacobians_at(antennas_at(truth.positions_m, base().offsets_m), truth);
    if (transceiver.calls_user() && !options.own_objective.gradient)
        return differences(drop, truth, jacobians[0]);
    value_gradient partials{ scratch_matrix(drop.rows(), scenario.array.antennas()) };
    const double value =
        value_of(jacobians[0].value, truth.positions_m, beam_parameters, &partials);

    // The chain rule, from the gradient by D to those by position and by angle.
    poses gradient = zero_gradient(at);
    for (std::size_t a = 0; a < at.size(); ++a) {
        const complex_matrix own_rows =
            a == 0 ? complex_matrix()
                   : partials.by_channel
                         .middleRows(drop.first_row_of(a), jacobians[a].value.cols())
                         .transpose();
        orientations& by_angle = gradient[a].orientations_rad;
        gradient[a].positions_m =
            jacobians[a].gradient(a == 0 ? partials.by_channel : own_rows,
                                  at[a].positions_m.rows(),
                                  by_angle.size() != 0 ? &by_angle : nullptr);
        if (by_angle.size() != 0)
            by_angle = gradient_by_angles(at[a].orientations_rad, by_angle);
    }
    if (partials.by_position.size() != 0)
        gradient.positions_m += partials.by_position;
    return { value, std::move(gradient), std::move(partials.by_parameter) };
}

double problem::mean(const drop_value& value_of,
                     double scale,
                     const poses& at,
                     const std::vector<real_vector>& beam_parameters,
                     poses* gradient,
                     std::vector<real_vector>* by_beam_parameter) const
{
    // Drops are separate moments. Frequencies share the power, so their mean is harmonic.
    const bool harmonic = options.bandwidth_hz > 0;
    if (gradient)
        *gradient = zero_gradient(at);
    const real_vector none;
    double total = 0;
    for_each_drop(
        [&](std::size_t q) {
            return term_of(value_of,
                           drops[q],
                           at,
                           q < beam_parameters.size() ? beam_parameters[q] : none,
                           gradient);
        },
        [&](const term& found) {
            total += harmonic ? 1 / found.value : found.value;
            if (!gradient)
                return;
            for_each_part(*gradient, found.gradient, [&](auto& sum, const auto& part) {
                sum += part / (harmonic ? found.value * found.value : 1);
            });
            if (by_beam_parameter)
                by_beam_parameter->push_back(found.by_beam_parameter *
                                             (scale / drops.size()));
        });
    const double average = harmonic ? drops.size() / total : total / drops.size();
    if (gradient)
        for_each_part(*gradient, *gradient, [&](auto& sum, const auto&) {
            sum *= scale * (harmonic ? average * average : 1) / drops.size();
        });
    return scale * average;
}

bool problem::zf_possible(const layout& positions_m) const
{
    for (std::size_t q = 0; q < drops.size(); ++q)
        if (zf_gain(channel(q, positions_m)) > 0)
            return true;
    return false;
}

double problem::zf_sinr(const layout& positions_m, poses* gradient) const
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

double problem::smooth_value(const poses& at,
                             const std::vector<real_vector>& beam_parameters,
                             poses* gradient,
                             std::vector<real_vector>* by_beam_parameter) const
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
                by_beam_parameter);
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
    return transceiver.beamformer().trace(channel(drop_index, state),
                                          state.beam_parameters.empty()
                                              ? real_vector()
                                              : state.beam_parameters[drop_index]);
}

solver_state problem::state_at(const poses& at) const
{
    solver_state state{ at };
    for (std::size_t q = 0; q < drops.size() && transceiver.has_parameters(); ++q)
        state.beam_parameters.push_back(transceiver.best_parameters(
            channel(q, at), drops[q].true_positions(at.positions_m)));
    return state;
}

} // namespace gr::movant
