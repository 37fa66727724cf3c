// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/validation.h"
#include "core/base/check.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/array_keys.h"
#include "core/scene/distribution.h"
#include "core/scene/distribution_keys.h"
#include "core/scene/subarray_order.h"
#include "core/scene/user_array.h"
#include "core/scene/user_end.h"
#include "core/scene/user_keys.h"
#include "core/scene/waveguides.h"

#include <algorithm>

namespace gr::movant {
namespace {

template <typename Coordinates>
void check_coordinates(const std::string& key, const Coordinates& values_m)
{
    for (double value_m : values_m)
        require_within(key, value_m, -limits::distance_m, limits::distance_m);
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

void check_rectangles(const std::string& key, const std::vector<rectangle>& rectangles_m)
{
    for (std::size_t r = 0; r < rectangles_m.size(); ++r) {
        check_interval(indexed(key, r) + ".x", rectangles_m[r].x);
        check_interval(indexed(key, r) + ".y", rectangles_m[r].y);
    }
}

//! Runs \p check, and prefixes the key of its error with what \p name_of returns.
template <typename Name, typename Check>
void check_under(const Name& name_of, const Check& check)
{
    try {
        check();
    } catch (const bad_value& error) {
        throw bad_value(name_of() + "." + error.key, error.reason);
    }
}

template <typename Record>
void check_ranges_under(const std::string& key, const Record& record)
{
    check_under([&] { return key; }, [&] { check_ranges(record); });
}

void check_ports(const antenna_array& array)
{
    const std::string key = "array.ports";
    const std::array<int, 2>& ports = *array.ports;
    if (array.step_m != 0 || (!array.travel_m.empty() && !array.waveguides) ||
        array.mechanics != mechanics::unstated)
        throw bad_value(
            key,
            "are switched between, and so take no stage's step, travel or mechanics");
    if (array.waveguides) // with_rails() has counted them
        return;
    for (int axis : { 0, 1 }) {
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
    check_ranges_under("array", array);
    const double antennas = 1.0 * array.subarrays * array.elements[0] * array.elements[1];
    if (antennas > limits::antennas)
        throw bad_value(
            "array",
            text("has ", antennas, " antennas; the limit is ", limits::antennas));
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
    check_rectangles("array.travel_m", array.travel_m);
}

void check_unit_vector(const point& given, const std::string& key)
{
    constexpr double rounding = 0.01; // lets [0.71, 0, 0.71] pass
    if (const double length = as_vector(given).norm();
        !(std::abs(length - 1) <= rounding))
        throw bad_value(key,
                        text("has a length of ", length, ", but must be a unit vector"));
}

void check_path(const path& given)
{
    check_ranges(given);
    check_direction(given.arrival, "arrival");
    for (const auto& row : given.polarization.value_or(polarization_matrix()))
        for (const complex entry : row)
            require_within("polarization", std::abs(entry), 0, limits::gain);
    if (given.direction)
        check_unit_vector(*given.direction, "direction");
    for (std::size_t i = 0; i < given.walls.size(); ++i)
        check_unit_vector(given.walls[i], indexed("walls", i));
    if (given.arrival && stated_arrival(given)
                                 .value_or(vector3::Zero())
                                 .dot(as_vector(*given.arrival).normalized()) < 0.99)
        throw bad_value("arrival", "is not the one that follows from walls; keep one");
}

//! Of a user, or of a distribution of them.
template <typename User>
void check_user_end(const User& given)
{
    if (given.antenna)
        check_antenna(*given.antenna, "antenna");
    if (given.array) {
        antenna_array array = *given.array;
        if (array.waveguides)
            throw bad_value("array.waveguides", "are for the base station");
        if (given.antenna && array.antenna.empty())
            array.antenna = { *given.antenna };
        check_array(array);
        if (given.array->element_cosine_power != 0)
            throw bad_value("array.element_cosine_power",
                            "is for the base station; give a user's array an antenna");
        if (given.antenna && !given.array->antenna.empty())
            throw bad_value("antenna", "is also given as array.antenna; keep one");
    }
    if (const int antennas = given.array ? given.array->antennas() : 1;
        given.streams > antennas)
        throw bad_value("streams",
                        text("is ",
                             given.streams.value_or(0),
                             ", but a user can have no more than antennas, and it has ",
                             antennas));
}

//! An array needs to know from where each wave comes.
void check_arrival_at_array(const path& echo)
{
    if (echo.direction && !stated_arrival(echo))
        throw bad_value("direction",
                        "makes a plane wave, which needs an arrival too, since its user "
                        "has an array");
}

void check_user(const user& user, const std::string& key)
{
    check_ranges_under(key, user);
    require_within(
        key + ".paths (their number)", user.paths.size(), 0, limits::paths_per_user);
    require_within(key + ".trusted_m (their number)",
                   user.trusted_m.size(),
                   0,
                   limits::trusted_rectangles);
    check_rectangles(key + ".trusted_m", user.trusted_m);
    check_under([&] { return key; }, [&] { check_user_end(user); });
    double strongest = 0;
    if (user.gain) {
        if (!user.line_of_sight)
            throw bad_value(key + ".gain",
                            "is the direct path's, but line_of_sight is false");
        strongest = std::abs(*user.gain);
    } else if (user.line_of_sight) {
        if (std::hypot(user.position_m[0], user.position_m[1], user.position_m[2]) < 1e-6)
            throw bad_value(key + ".position_m",
                            "is the array's centre, where free-space gain is infinite");
        strongest = 1;
    }
    for (std::size_t l = 0; l < user.paths.size(); ++l) {
        check_under([&] { return indexed(key + ".paths", l); },
                    [&] {
                        check_path(user.paths[l]);
                        if (user.array)
                            check_arrival_at_array(user.paths[l]);
                    });
        strongest = std::max(strongest, std::abs(user.paths[l].gain));
    }
    if (user.array)
        require_arrivals(user, key + ".array");
    if (strongest < 1e-20)
        throw bad_value(key, "has no path with any gain, so nothing can reach this user");
}

void check_box(const std::string& key,
               const std::optional<std::array<interval, 3>>& box_m)
{
    for (int axis = 0; box_m && axis < 3; ++axis)
        check_interval(key + "." + "xyz"[axis], (*box_m)[axis]);
}

void check_multipath(const multipath& model, const std::string& key)
{
    check_ranges_under(key, model);
    if (model.scatterers_m && model.directions != directions::half_sphere)
        throw bad_value(key + ".directions", "is for plane waves, not for scatterers_m");
    check_box(key + ".scatterers_m", model.scatterers_m);
}

void check_distribution(const user_distribution& distribution)
{
    const std::string key = "user_distribution";
    if (distribution.half_ring_m)
        check_interval(key + ".half_ring_m", *distribution.half_ring_m);
    check_ranges_under(key, distribution);
    if (distribution.half_ring_m && !distribution.hotspots.empty())
        throw bad_value(key, "needs either half_ring_m or hotspots, and not both");
    check_box(key + ".box_m", distribution.box_m);
    if (distribution.box_m &&
        (distribution.half_ring_m || !distribution.hotspots.empty()))
        throw bad_value(key + ".box_m",
                        "takes the place of half_ring_m and hotspots; keep one");
    if (distribution.box_m && distribution.ground_y_m != 0)
        throw bad_value(key + ".ground_y_m",
                        "has no use with box_m, which has its own y");
    check_under([&] { return std::string(key); }, [&] { check_user_end(distribution); });
    if (distribution.array)
        require_within(key + " (its users' antennas)",
                       1.0 * distribution.count * distribution.array->antennas(),
                       1,
                       limits::users);
    if (distribution.multipath)
        check_multipath(*distribution.multipath, key + ".multipath");
    else if (!has_places(distribution))
        throw bad_value(
            key, "needs either half_ring_m or hotspots, or else box_m or multipath");
    for (std::size_t h = 0; h < distribution.hotspots.size(); ++h)
        check_ranges_under(indexed(key + ".hotspots", h), distribution.hotspots[h]);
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
    double antennas = 0;
    for (const user& each : users)
        antennas += antennas_of(each);
    require_within(key + " (their antennas)", antennas, 1, limits::users);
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
    if (scenario.array.waveguides)
        check_array(with_rails(scenario.array));
    else
        check_array(scenario.array);
    check_bands(scenario);
    if (scenario.user_distribution)
        check_distribution(*scenario.user_distribution);
    else if (scenario.users.empty())
        throw bad_value("users", "there are none; give users or a user_distribution");
}

} // namespace gr::movant
