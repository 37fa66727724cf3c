// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/user_array.h"
#include "core/base/check.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/paths.h"
#include "core/scene/user_end.h"
#include "core/scene/validation.h"
#include "core/scene/wires.h"

namespace gr::movant {
namespace {

/*!
 * A gain holds at the origins of both arrays. Where amplitudes fall with distance, the
 * kernels take it as that of the source's present place, and know nothing of a
 * scatterer's way to the user.
 */
double amplitude_change(const path& before,
                        const path& after,
                        const vector3& user_m,
                        const vector3& step_m,
                        const scenario& scenario)
{
    const auto falloff = [&](const vector3& from_m, const vector3& to_m) {
        const double nearest_m = scenario.wavelength_m() / 10;
        return scenario.amplitude_falloff
                   ? std::max(from_m.norm(), nearest_m) / std::max(to_m.norm(), nearest_m)
                   : 1;
    };
    const vector3 source_m = as_vector(before.source_m);
    if (before.source_m == after.source_m)
        return before.direction || stated_arrival(before)
                   ? 1
                   : falloff(user_m - source_m, user_m + step_m - source_m);
    const double pattern = element_gain(before.source_m, scenario.array);
    return falloff(source_m, as_vector(after.source_m)) *
           (pattern > 0 ? element_gain(after.source_m, scenario.array) / pattern : 1);
}

template <typename Rows, typename Set>
void set_for_each_user(scenario& scenario,
                       const std::vector<Rows>& given,
                       const std::string& key,
                       const Set& set)
{
    if (!given.empty() && given.size() != scenario.users.size())
        throw bad_value(
            key,
            text("has ", given.size(), " entries for ", scenario.users.size(), " users"));
    for (std::size_t k = 0; k < given.size(); ++k) {
        std::optional<antenna_array>& array = scenario.users[k].array;
        if (array && given[k].size() != 0) {
            set(*array, given[k], indexed(key, k));
            require_clear_wires(array_alone(*array, scenario.carrier_hz),
                                array->positions_m,
                                indexed(key, k));
        } else if (given[k].rows() > 1 || !given[k].isZero(0)) {
            throw bad_value(indexed(key, k), "is for a user that has no array");
        }
    }
}

} // namespace

bool can_move(const antenna_array& array)
{
    const auto has_room = [](const rectangle& reach) {
        return reach.x[0] < reach.x[1] || reach.y[0] < reach.y[1];
    };
    return can_turn(array) ||
           (array.travel_m.empty()
                ? array.region_m[0] > 0 || array.region_m[1] > 0
                : std::any_of(array.travel_m.begin(), array.travel_m.end(), has_room));
}

scenario array_alone(const antenna_array& array, double carrier_hz)
{
    scenario alone;
    alone.carrier_hz = carrier_hz;
    alone.array = array;
    return alone;
}

layout antenna_offsets_m(const user& receiver, double carrier_hz)
{
    if (!receiver.array)
        return layout::Zero(1, 2);
    return antennas_at(receiver.array->positions_m,
                       element_offsets(array_alone(*receiver.array, carrier_hz)));
}

void move_to_antenna(std::vector<path>& paths,
                     const user& receiver,
                     const place& offset_m,
                     const scenario& scenario)
{
    const vector3 step_m(offset_m[0], offset_m[1], 0);
    const double wavelength_m = scenario.wavelength_m();
    const bool falls =
        scenario.amplitude_falloff || scenario.array.element_cosine_power > 0;
    for (path& route : paths) {
        const std::optional<path> before = falls ? std::optional(route) : std::nullopt;
        if (receiver.line_of_sight && &route == paths.data())
            vector3::Map(route.source_m.data()) += step_m;
        else
            follow_step(route, receiver.position_m, step_m, wavelength_m);
        if (before)
            route.gain *= amplitude_change(
                *before, route, as_vector(receiver.position_m), step_m, scenario);
    }
}

void place_users(scenario& scenario,
                 const std::vector<layout>& positions_m,
                 const std::string& key)
{
    set_for_each_user(scenario,
                      positions_m,
                      key,
                      [](antenna_array& array, const layout& at_m, const auto& name) {
                          check_positions(at_m, array.subarrays, name);
                          array.positions_m = at_m;
                      });
}

void turn_users(scenario& scenario, const std::vector<orientations>& orientations_rad)
{
    set_for_each_user(
        scenario,
        orientations_rad,
        "user_orientations_rad",
        [](antenna_array& array, const orientations& turned_rad, const auto& name) {
            check_orientations(turned_rad, array, name);
            array.orientations_rad = turned_rad;
        });
}

} // namespace gr::movant
