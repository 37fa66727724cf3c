// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/scenario_change.h"
#include "core/base/check.h"
#include "core/channel/channel_model.h"
#include "core/placement/default_layout.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/user_array.h"
#include "core/scene/wires.h"
#include "io/scenario_writer.h"

#include <utility>

namespace gr::movant {
namespace {

std::string sizes_of(const scenario& scenario)
{
    const antenna_array& array = scenario.array;
    return text(scenario.users.size(),
                " users and ",
                array.subarrays,
                " subarrays of ",
                array.elements[0],
                " x ",
                array.elements[1],
                array.waveguides ? " on waveguides" : "");
}

template <typename Part>
bool same(const Part& first, const Part& second)
{
    return io::written(first) == io::written(second);
}

//! A moving user whose velocity changes continues from its present position.
user changed_user(const user& present, const user& from, user to)
{
    if (from.position_m != to.position_m || present.line_of_sight != to.line_of_sight)
        return to;
    to.position_m = present.position_m;
    user with_new_paths = from;
    with_new_paths.paths = to.paths;
    if (same(from, with_new_paths))
        to.paths = present.paths;
    return to;
}

io::node without_powers_and_users(scenario scenario)
{
    scenario.tx_power_dbm = scenario.noise_dbm = 0;
    scenario.users.clear();
    return io::written(scenario);
}

bool on_default_grid(const scenario& given)
{
    try {
        return default_layout(given.array, placement_rules(given)) ==
               given.array.positions_m;
    } catch (const std::invalid_argument&) {
        return false;
    }
}

//! A new region or carrier shifts the default grid. That must not undo a message, which
//! may be the optimizer's answer to this very change.
bool takes_layout(const scenario& from, const scenario& to, const layout& present_m)
{
    return from.array.positions_m != to.array.positions_m &&
           (present_m == from.array.positions_m || !on_default_grid(from) ||
            !on_default_grid(to));
}

//! Orientations stay as messages set them, unless the new scenario gives others or no
//! longer allows them.
bool keeps_orientations(const antenna_array& from,
                        const antenna_array& to,
                        const orientations& present_rad)
{
    if (from.antenna.empty() || to.antenna.empty())
        return from.antenna.empty() && to.antenna.empty();
    return from.orientations_rad == to.orientations_rad &&
           (from.max_turn_rad == to.max_turn_rad ||
            nearest_turns_rad(to, present_rad) == present_rad);
}

//! The same two rules for a user's array.
void keep_pose(const antenna_array& present, const scenario& from, scenario& to)
{
    if (present.subarrays != to.array.subarrays ||
        from.array.subarrays != to.array.subarrays)
        return;
    if (!takes_layout(from, to, present.positions_m))
        to.array.positions_m = present.positions_m;
    if (!present.antenna.empty() &&
        keeps_orientations(from.array, to.array, present.orientations_rad) &&
        !to.array.antenna.empty())
        to.array.orientations_rad = present.orientations_rad;
    require_clear_wires(to, to.array.positions_m);
}

} // namespace

complex_matrix scene::channel(double offset_hz) const
{
    return channel_at(scenario, scenario.users, positions_m, offset_hz);
}

scenario with_users_of(const message& change, scenario present)
{
    if (auto users = change.users(present))
        present.users = std::move(*users);
    change.user_layouts().apply_to(present);
    return present;
}

scene scene::after(const message& positions) const
{
    scene next{ scenario, positions.positions_m(scenario.array.subarrays) };
    next.scenario.array.orientations_rad = positions.orientations_rad(scenario.array);
    require_clear_wires(next.scenario, next.positions_m);
    next.scenario = with_users_of(positions, std::move(next.scenario));
    check_bands(next.scenario);
    return next;
}

scenario_change::scenario_change(const scenario& from, const scenario& to, scene present)
    : power(from.tx_power_dbm != to.tx_power_dbm || from.noise_dbm != to.noise_dbm),
      array(!same(from.array, to.array)),
      model(!(without_powers_and_users(from) == without_powers_and_users(to))),
      outcome(std::move(present))
{
    if (sizes_of(from) != sizes_of(to))
        throw bad_value("scenario",
                        text("has ",
                             sizes_of(to),
                             ", but the block was made for ",
                             sizes_of(from),
                             "; other sizes need a new flowgraph"));
    require_same_ports(to.users, from.users);

    layout = takes_layout(from, to, outcome.positions_m);
    if (layout)
        outcome.positions_m = to.array.positions_m;

    orientations kept_rad = outcome.scenario.array.orientations_rad;
    drop kept = std::exchange(outcome.scenario, to).users;
    turned = !keeps_orientations(from.array, to.array, kept_rad);
    if (!turned)
        outcome.scenario.array.orientations_rad = std::move(kept_rad);
    require_clear_wires(outcome.scenario, outcome.positions_m);

    const user_poses poses_before = user_poses::of(kept);
    for (std::size_t k = 0; k < to.users.size(); ++k) {
        // An array's default spacing follows the carrier.
        if (same(from.users[k], to.users[k]) &&
            (!to.users[k].array || from.carrier_hz == to.carrier_hz))
            continue;
        // A message may have given the optimizer more or fewer users.
        if (kept.size() != to.users.size()) {
            kept = to.users;
            users = true;
        }
        user next = changed_user(kept[k], from.users[k], to.users[k]);
        if (kept[k].array && from.users[k].array && next.array) {
            scenario alone = array_alone(*next.array, to.carrier_hz);
            keep_pose(*kept[k].array,
                      array_alone(*from.users[k].array, from.carrier_hz),
                      alone);
            next.array = std::move(alone.array);
        }
        users |= !same(next, kept[k]); // the optimizer's answer may have come first
        kept[k] = std::move(next);
    }
    users_moved = !(user_poses::of(kept) == poses_before);
    outcome.scenario.users = std::move(kept);
}

} // namespace gr::movant
