// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/validation.h"
#include "core/base/check.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/distribution.h"
#include "core/scene/subarray_order.h"
#include "core/scene/user_keys.h"

#include <algorithm>

namespace gr::movant {
namespace {

void check_coordinate(const std::string& key, double value_m)
{
    require_within(key, value_m, -limits::distance_m, limits::distance_m);
}

template <typename Coordinates>
void check_coordinates(const std::string& key, const Coordinates& values_m)
{
    for (double value_m : values_m)
        check_coordinate(key, value_m);
}

void check_interval(const std::string& key, const interval& range_m)
{
    check_coordinates(key, range_m);
    if (range_m[0] > range_m[1])
        throw bad_value(key,
                        text("runs from ",
                             range_m[0],
                             " down to ",
                             range_m[1],
                             "; give the lower end first"));
}

//! Runs \p check, and puts the key that \p name_of gives in front of a fault's own.
template <typename Name, typename Check>
void check_under(const Name& name_of, const Check& check)
{
    try {
        check();
    } catch (const bad_value& error) {
        throw bad_value(name_of() + "." + error.key, error.reason);
    }
}

void check_path(const path& given)
{
    constexpr double rounding = 0.01; // lets [0.71, 0, 0.71] pass
    check_ranges(given);
    check_direction(given.arrival, "arrival");
    for (const auto& row : given.polarization.value_or(polarization_matrix()))
        for (const complex entry : row)
            require_within("polarization", std::abs(entry), 0, limits::gain);
    if (!given.direction)
        return;
    const auto [x, y, z] = *given.direction;
    if (const double length = std::sqrt(x * x + y * y + z * z);
        !(std::abs(length - 1) <= rounding))
        throw bad_value("direction",
                        text("has a length of ", length, ", but must be a unit vector"));
}

void check_user(const user& who, const std::string& key)
{
    check_under([&] { return key; }, [&] { check_ranges(who); });
    require_within(
        key + ".paths (their number)", who.paths.size(), 0, limits::paths_per_user);
    require_within(key + ".trusted_m (their number)",
                   who.trusted_m.size(),
                   0,
                   limits::trusted_rectangles);
    for (std::size_t r = 0; r < who.trusted_m.size(); ++r) {
        check_interval(indexed(key + ".trusted_m", r) + ".x", who.trusted_m[r].x);
        check_interval(indexed(key + ".trusted_m", r) + ".y", who.trusted_m[r].y);
    }
    if (who.antenna)
        check_antenna(*who.antenna, key + ".antenna");
    double strongest = 0;
    if (who.gain) {
        if (!who.line_of_sight)
            throw bad_value(key + ".gain",
                            "is the direct path's, but line_of_sight is false");
        strongest = std::abs(*who.gain);
    } else if (who.line_of_sight) {
        if (std::hypot(who.position_m[0], who.position_m[1], who.position_m[2]) < 1e-6)
            throw bad_value(key + ".position_m",
                            "is the array's centre, where free-space gain is infinite");
        strongest = 1;
    }
    for (std::size_t l = 0; l < who.paths.size(); ++l) {
        check_under([&] { return indexed(key + ".paths", l); },
                    [&] { check_path(who.paths[l]); });
        strongest = std::max(strongest, std::abs(who.paths[l].gain));
    }
    if (strongest < 1e-20)
        throw bad_value(key, "has no path with any gain, so nothing can reach this user");
}

void check_ports(const antenna_array& array)
{
    const std::string key = "array.ports";
    const std::array<int, 2>& ports = *array.ports;
    if (array.step_m != 0 || !array.travel_m.empty() ||
        array.mechanics != mechanics::unstated)
        throw bad_value(
            key,
            "are switched between, and so take no stage's step, travel or mechanics");
    for (int axis : { 0, 1 }) {
        require_within(key, ports[axis], 1, 1e6);
        if (array.region_m[axis] < (ports[axis] - 1) * 100 * rounding_slack_m)
            throw bad_value(key,
                            text("has ",
                                 ports[axis],
                                 " along ",
                                 "xy"[axis],
                                 ", where the region spans only ",
                                 array.region_m[axis],
                                 " m"));
    }
    if (const double count = 1.0 * ports[0] * ports[1]; count < array.subarrays)
        throw bad_value(
            key, text("has ", count, " ports for ", array.subarrays, " subarrays"));
}

void check_array(const antenna_array& array)
{
    require_within("array.subarrays", array.subarrays, 1, limits::subarrays);
    for (int count : array.elements)
        require_within("array.elements", count, 1, limits::antennas);
    const double antennas = 1.0 * array.subarrays * array.elements[0] * array.elements[1];
    if (antennas > limits::antennas)
        throw bad_value(
            "array",
            text("has ", antennas, " antennas; the limit is ", limits::antennas));
    for (double side_m : array.region_m)
        require_within("array.region_m", side_m, 0, 1e6);
    require_within("array.min_spacing_m", array.min_spacing_m.value_or(0), 0, 1e6);
    require_within("array.element_cosine_power", array.element_cosine_power, 0, 20);
    if (array.step_m != 0)
        require_within("array.step_m", array.step_m, 1e-12, 1e6);
    if (array.ports)
        check_ports(array);
    check_antennas(array);
    if (array.positions_m.size() != 0)
        check_positions(array.positions_m, array.subarrays, "array.positions_m");
    if (!array.travel_m.empty() &&
        static_cast<int>(array.travel_m.size()) != array.subarrays)
        throw bad_value("array.travel_m",
                        text("has ",
                             array.travel_m.size(),
                             " entries for ",
                             array.subarrays,
                             " subarrays"));
    for (std::size_t m = 0; m < array.travel_m.size(); ++m) {
        check_interval(indexed("array.travel_m", m) + ".x", array.travel_m[m].x);
        check_interval(indexed("array.travel_m", m) + ".y", array.travel_m[m].y);
    }
}

void check_multipath(const multipath& model, const std::string& key)
{
    // One is kept for the direct path of a user with no place.
    require_within(key + ".paths", model.paths, 1, limits::paths_per_user - 1);
    require_within(key + ".rician_factor", model.rician_factor, 0, 1e12);
    require_within(key + ".gain_db", model.gain_db, -200, 100);
    for (int axis = 0; model.scatterers_m && axis < 3; ++axis)
        check_interval(key + ".scatterers_m." + "xyz"[axis], (*model.scatterers_m)[axis]);
}

void check_distribution(const user_distribution& distribution)
{
    const std::string key = "user_distribution";
    require_within(key + ".count", distribution.count, 1, limits::users);
    check_coordinate(key + ".ground_y_m", distribution.ground_y_m);
    if (distribution.half_ring_m && !distribution.hotspots.empty())
        throw bad_value(key, "needs either half_ring_m or hotspots, and not both");
    if (distribution.antenna)
        check_antenna(*distribution.antenna, key + ".antenna");
    if (distribution.multipath)
        check_multipath(*distribution.multipath, key + ".multipath");
    else if (!has_places(distribution))
        throw bad_value(key, "needs either half_ring_m or hotspots, or else multipath");
    if (distribution.half_ring_m) {
        check_interval(key + ".half_ring_m", *distribution.half_ring_m);
        require_within(
            key + ".half_ring_m", (*distribution.half_ring_m)[0], 0, limits::distance_m);
    }
    for (std::size_t h = 0; h < distribution.hotspots.size(); ++h) {
        const std::string spot_key = indexed(key + ".hotspots", h);
        check_coordinate(spot_key + ".x_m", distribution.hotspots[h].x_m);
        check_coordinate(spot_key + ".z_m", distribution.hotspots[h].z_m);
        require_within(spot_key + ".radius_m",
                       distribution.hotspots[h].radius_m,
                       0,
                       limits::distance_m);
    }
}

} // namespace

void check_carrier(double carrier_hz)
{
    if (carrier_hz > 0 && carrier_hz < 1e6)
        throw bad_value("carrier_hz",
                        text("is ",
                             carrier_hz,
                             " Hz, below the limit of 1 MHz; for GHz write ",
                             carrier_hz,
                             "e9"));
    require_within("carrier_hz", carrier_hz, 1e6, limits::carrier_hz);
}

void check_users(const drop& users, const std::string& key)
{
    if (users.empty() || users.size() > limits::users)
        throw bad_value(
            key,
            text(
                "has ", users.size(), " users, but must have from 1 to ", limits::users));
    for (std::size_t k = 0; k < users.size(); ++k)
        check_user(users[k], indexed(key, k));
}

void check_positions(const layout& positions_m, int subarrays, const std::string& key)
{
    if (positions_m.rows() != subarrays)
        throw bad_value(
            key,
            text("has ", positions_m.rows(), " positions for ", subarrays, " subarrays"));
    check_coordinates(key, positions_m.reshaped());
}

void check_scenario(const scenario& scenario)
{
    check_carrier(scenario.carrier_hz);
    require_within("tx_power_dbm", scenario.tx_power_dbm, -200, 200);
    require_within("noise_dbm", scenario.noise_dbm, -300, 200);
    check_array(scenario.array);
    if (scenario.user_distribution)
        check_distribution(*scenario.user_distribution);
    else if (scenario.users.empty())
        throw bad_value("users", "there are none; give users or a user_distribution");
}

} // namespace gr::movant
