// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/user_poses.h"
#include "core/base/check.h"
#include "core/placement/completion.h"
#include "core/placement/default_layout.h"
#include "core/planning/reachable.h"
#include "core/scene/antennas.h"
#include "core/scene/user_array.h"
#include "core/scene/waveguides.h"
#include "core/scene/wires.h"
#include "io/scenario_writer.h"

#include <algorithm>

namespace gr::movant {
namespace {

template <typename Rows>
void fill_gaps(std::vector<Rows>& entries, const std::vector<Rows>& earlier)
{
    if (entries.empty())
        entries = earlier;
    for (std::size_t k = 0; k < std::min(entries.size(), earlier.size()); ++k)
        if (entries[k].size() == 0)
            entries[k] = earlier[k];
}

template <typename Rows>
bool same_entries(const std::vector<Rows>& first, const std::vector<Rows>& second)
{
    return std::equal(
        first.begin(), first.end(), second.begin(), second.end(), [](auto& a, auto& b) {
            return a.rows() == b.rows() && a == b;
        });
}

bool is_unplaced_copy(const antenna_array& array, antenna_array of)
{
    of.positions_m.resize(0, 2);
    of.orientations_rad.resize(0, 3);
    return io::written(array) == io::written(of);
}

} // namespace

user_poses user_poses::of(const drop& users)
{
    user_poses poses;
    if (!has_arrays(users))
        return poses;
    for (const user& each : users) {
        poses.positions_m.push_back(each.array ? each.array->positions_m
                                               : layout::Zero(1, 2));
        poses.orientations_rad.push_back(each.array ? each.array->orientations_rad
                                                    : orientations());
    }
    return poses;
}

void user_poses::apply_to(scenario& scenario) const
{
    std::vector<orientations> turns_rad = orientations_rad;
    for (std::size_t k = 0; k < std::min(turns_rad.size(), scenario.users.size()); ++k)
        if (const auto& array = scenario.users[k].array; !array || array->antenna.empty())
            turns_rad[k].resize(0, 3);
    // Wires must be clear in the end, and not after the move alone or the turn alone.
    for (std::size_t k = 0; k < std::min(positions_m.size(), scenario.users.size()); ++k)
        if (auto& array = scenario.users[k].array;
            array && positions_m[k].rows() == array->subarrays &&
            positions_m[k].allFinite())
            array->positions_m = positions_m[k];
    turn_users(scenario, turns_rad);
    place_users(scenario, positions_m, "user_positions_m");
}

user_poses user_poses::on_top_of(const user_poses& earlier) const
{
    user_poses merged = *this;
    fill_gaps(merged.positions_m, earlier.positions_m);
    fill_gaps(merged.orientations_rad, earlier.orientations_rad);
    return merged;
}

bool user_poses::operator==(const user_poses& other) const
{
    return same_entries(positions_m, other.positions_m) &&
           same_entries(orientations_rad, other.orientations_rad);
}

std::vector<layout> user_positions_of(const drop& users)
{
    std::vector<layout> all_m = user_poses::of(users).positions_m;
    all_m.resize(users.size(), layout::Zero(1, 2));
    return all_m;
}

void complete_in_place(drop& users, const drop& present, double carrier_hz)
{
    const user_poses given = user_poses::of(users);
    const auto earlier_array = [&](std::size_t k) {
        const bool matches = users.size() == present.size() && users[k].array &&
                             present[k].array &&
                             users[k].array->subarrays == present[k].array->subarrays;
        return matches ? &*present[k].array : nullptr;
    };
    // An array that has not changed needs no default layout, which may be hard to find.
    std::vector<std::size_t> unchanged;
    for (std::size_t k = 0; k < users.size(); ++k) {
        if (earlier_array(k) && !users[k].antenna &&
            is_unplaced_copy(*users[k].array, *earlier_array(k))) {
            unchanged.push_back(k);
            users[k].array.reset();
        }
    }
    complete_arrays(users, carrier_hz);
    for (std::size_t k = 0; k < users.size(); ++k) {
        const antenna_array* earlier = earlier_array(k);
        if (!earlier)
            continue;
        antenna_array& array = *users[k].array;
        if (given.positions_m[k].size() == 0)
            array.positions_m = earlier->positions_m;
        if (given.orientations_rad[k].size() == 0 && !array.antenna.empty() &&
            !earlier->antenna.empty())
            array.orientations_rad = nearest_turns_rad(array, earlier->orientations_rad);
        require_clear_wires(
            array_alone(array, carrier_hz), array.positions_m, indexed("users", k));
    }
    for (const std::size_t k : unchanged)
        users[k].array = present[k].array;
}

void bring_within_rules(drop& users, double carrier_hz)
{
    for (user& each : users) {
        if (!each.array)
            continue;
        const scenario alone = array_alone(*each.array, carrier_hz);
        const placement_rules rules(alone);
        layout& positions_m = each.array->positions_m;
        try {
            rules.require(positions_m, "positions_m");
        } catch (const bad_value&) {
            const std::optional<layout> near_m = allowed_start(alone, positions_m);
            positions_m = near_m ? *near_m : default_layout(alone.array, rules);
        }
    }
}

void require_same_ports(const drop& users, const drop& present)
{
    if (users.size() != present.size())
        throw bad_value("users",
                        text("has ",
                             users.size(),
                             " users, but the block was made for ",
                             present.size()));
    const auto ports_of = [](const user& each) {
        return text(antennas_of(each), " antennas and ", streams_of(each), " streams");
    };
    for (std::size_t k = 0; k < users.size(); ++k)
        if (antennas_of(users[k]) != antennas_of(present[k]) ||
            streams_of(users[k]) != streams_of(present[k]))
            throw bad_value(indexed("users", k),
                            text("has ",
                                 ports_of(users[k]),
                                 ", but the block was made for ",
                                 ports_of(present[k]),
                                 "; other sizes need a new flowgraph"));
}

scenario with_single_antennas(const scenario& given, const std::string& block)
{
    scenario scenario = completed(given);
    refuse_waveguides(scenario.array, block + "; use zf_precoder and channel_emulator");
    const drop& users = scenario.users;
    for (std::size_t k = 0; k < users.size(); ++k)
        if (antennas_of(users[k]) > 1)
            throw bad_value(indexed("users", k) + ".array",
                            text("has ",
                                 antennas_of(users[k]),
                                 " antennas, but ",
                                 block,
                                 " serves users with one each, which may move; for more, "
                                 "use zf_precoder, channel_emulator and combiner"));
    return scenario;
}

} // namespace gr::movant
