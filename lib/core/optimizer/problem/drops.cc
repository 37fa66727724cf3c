// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/drops.h"
#include "core/placement/completion.h"
#include "core/scene/displacement.h"
#include "core/scene/distribution.h"
#include "core/scene/user_array.h"

namespace gr::movant {
namespace {

drawn_drop with_errors(const drop& given,
                       const scenario& scenario,
                       const options& options,
                       random_source& random)
{
    if (!has_errors(options) && !has_arrays(given))
        return { given, scenario };
    drop users =
        options.user_error_m == point{}
            ? given
            : displaced(given, options.user_error_m, scenario.wavelength_m(), random);
    if (!options.drops.empty())
        complete_arrays(users, scenario.carrier_hz);
    if (options.position_error_m == 0)
        return { users, scenario };
    const auto errors_m = [&](const antenna_array& array) {
        layout drawn_m(array.subarrays, 2);
        for (double& error_m : drawn_m.reshaped())
            error_m = options.position_error_m * random.normal();
        if (array.waveguides) // an antenna cannot leave its guide
            drawn_m.col(1).setZero();
        return drawn_m;
    };
    poses errors(errors_m(scenario.array));
    for (user& each : users)
        if (each.array)
            each.array->positions_m +=
                errors.users.emplace_back(errors_m(*each.array)).positions_m;
    return { { users, scenario }, errors };
}

std::size_t first_held_out(const options& options)
{
    return options.drops.size() * 4 / 5;
}

std::vector<drawn_drop>
uncertain_drops(const scenario& scenario, const options& options, purpose use)
{
    random_source random(options.seed, use);
    std::vector<drawn_drop> drops;
    for (int q = 0; q < options.drop_count && options.drops.empty(); ++q)
        drops.push_back(another_drop(scenario, options, random));
    for (std::size_t q = 0; q < options.drops.size(); ++q)
        if ((q >= first_held_out(options)) == (use == purpose::scoring_drops))
            drops.push_back(with_errors(options.drops[q], scenario, options, random));
    return drops;
}

} // namespace

layout drawn_drop::true_positions(layout points_m, std::size_t array) const
{
    if (position_errors.positions_m.size() == 0)
        return points_m;
    const layout& errors_m = position_errors[array].positions_m;
    for (Eigen::Index i = 0; i < points_m.rows(); ++i)
        points_m.row(i) += errors_m.row(i % errors_m.rows());
    return points_m;
}

poses drawn_drop::true_poses(poses sent) const
{
    for (std::size_t a = 0; a < sent.size(); ++a)
        sent[a].positions_m = true_positions(std::move(sent[a].positions_m), a);
    return sent;
}

scratch_matrix drawn_drop::at_poses(const poses& truth, const layout& offsets_m) const
{
    const layout antennas_m = antennas_at(truth.positions_m, offsets_m);
    return truth.users.empty()
               ? at(antennas_m, truth.orientations_rad)
               : with_users_at(truth).at(antennas_m, truth.orientations_rad);
}

bool has_errors(const options& options)
{
    return options.user_error_m != point{} || options.position_error_m > 0;
}

drop typical_users(const scenario& scenario, const options& options)
{
    if (options.csi == csi::instantaneous)
        return scenario.users;
    return options.drops.empty() ? draw_users(scenario, 0) : options.drops[0];
}

// Fresh users if there is a distribution, since a fixed set is overfitted.
drawn_drop
another_drop(const scenario& scenario, const options& options, random_source& random)
{
    if (options.csi == csi::instantaneous)
        return with_errors(scenario.users, scenario, options, random);
    if (options.drops.empty())
        return with_errors(draw_drop(scenario, random), scenario, options, random);
    return with_errors(options.drops[random.bits() % first_held_out(options)],
                       scenario,
                       options,
                       random);
}

std::vector<drawn_drop> design_drops(const scenario& scenario, const options& options)
{
    if (is_uncertain(options))
        return uncertain_drops(scenario, options, purpose::design_drops);
    const int count = options.bandwidth_hz > 0 ? options.frequencies : 1;
    std::vector<drawn_drop> drops;
    drops.reserve(count);
    for (int i = 0; i < count; ++i)
        drops.emplace_back(
            scenario.users, scenario, options.bandwidth_hz * ((i + 0.5) / count - 0.5));
    return drops;
}

std::vector<drawn_drop> scoring_drops(const scenario& scenario, const options& options)
{
    return uncertain_drops(scenario, options, purpose::scoring_drops);
}

} // namespace gr::movant
