// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/channel/polarised_path.h"
#include "core/channel/tracing.h"
#include "core/scene/paths.h"
#include "core/scene/user_end.h"
#include "core/scene/validation.h"
#include <gnuradio/movant/rays.h>

#include <algorithm>
#include <map>
#include <utility>

namespace gr::movant {
namespace {

//! Takes the tracer's coordinates to the array's.
Eigen::Matrix3d tracer_to_array(const std::string& axes)
{
    Eigen::Matrix3d frame = Eigen::Matrix3d::Zero();
    for (std::size_t row = 0; row < 3 && axes.size() == 6; ++row) {
        const int column =
            std::tolower(static_cast<unsigned char>(axes[2 * row + 1])) - 'x';
        if (column >= 0 && column < 3)
            frame(row, column) = (axes[2 * row] == '+') - (axes[2 * row] == '-');
    }
    if (!(frame * frame.transpose()).isIdentity())
        throw bad_value(
            "axes",
            "is '" + axes +
                "', but must name x, y and z once each with a sign, as in '+y+z+x'");
    return frame;
}

//! A ray's gain over a path's. The model itself adds the phase of the range.
complex ray_over_path(double carrier_hz,
                      double range_m,
                      double excess_delay_s,
                      bool carrier_phase)
{
    return std::polar(
        1.0,
        two_pi * carrier_hz *
            (carrier_phase ? -range_m / speed_of_light_m_per_s : excess_delay_s));
}

point as_point(const vector3& given) { return { given[0], given[1], given[2] }; }

std::array<double, 2> angles_of(const vector3& towards)
{
    return { std::atan2(towards[1], towards[0]),
             std::atan2(towards.head<2>().norm(), towards[2]) };
}

//! The point at \p range_m along a ray, in the array's frame.
point point_along(const ray& given, const Eigen::Matrix3d& frame, double range_m)
{
    return as_point(range_m * frame *
                    unit_vector({ given.azimuth_rad, given.zenith_rad }));
}

//! Takes the tracer's theta and phi at \p angles_rad to our vertical and horizontal, for
//! a wave that travels along \p direction.
Eigen::Matrix2cd basis_change(const std::array<double, 2>& angles_rad,
                              const Eigen::Matrix3d& frame,
                              const vector3& direction)
{
    const auto [azimuth_rad, zenith_rad] = angles_rad;
    const vector3 theta = frame * unit_vector({ azimuth_rad, zenith_rad + M_PI_2 }),
                  phi = frame * unit_vector({ azimuth_rad + M_PI_2, M_PI_2 });
    const polarisation_basis ours(direction);
    Eigen::Matrix2cd change;
    change << ours.vertical.dot(theta), ours.vertical.dot(phi),
        ours.horizontal.dot(theta), ours.horizontal.dot(phi);
    return change;
}

//! Those of a ray where it leaves and where it arrives. Both are orthogonal.
std::array<Eigen::Matrix2cd, 2>
basis_changes(const ray& traced, const Eigen::Matrix3d& frame, const path& route)
{
    return { basis_change({ traced.azimuth_rad, traced.zenith_rad },
                          frame,
                          as_vector(route.source_m).normalized()),
             basis_change(traced.arrival_rad.value_or(std::array<double, 2>{}),
                          frame,
                          -arrival_of({}, route)) };
}

polarization_matrix transformed(const Eigen::Matrix2cd& left,
                                const polarization_matrix& mix,
                                const Eigen::Matrix2cd& right)
{
    Eigen::Matrix2cd all;
    all << mix[0][0], mix[0][1], mix[1][0], mix[1][1];
    all = left * all * right;
    return { { { all(0, 0), all(0, 1) }, { all(1, 0), all(1, 1) } } };
}

path path_from(const ray& given,
               double carrier_hz,
               const Eigen::Matrix3d& frame,
               bool carrier_phase)
{
    const double length_m = given.delay_s * speed_of_light_m_per_s,
                 range_m = given.range_m.value_or(length_m);
    // Negative where the tracer's light is faster than ours. The gain takes that up, so
    // that the source stays in its place and the origin keeps the tracer's phase.
    const double excess_s = (length_m - range_m) / speed_of_light_m_per_s;
    path route{ point_along(given, frame, range_m),
                given.gain / ray_over_path(carrier_hz, range_m, excess_s, carrier_phase),
                std::max(excess_s, 0.0) };
    // A lone gain is that of the tracer's vertical field. Unless that is ours too, no
    // antenna at the user can be given its share, so the path's end stays unknown.
    if (!given.arrival_rad || !(given.polarization || frame(1, 2) != 0))
        return route;
    route.arrival = as_point(frame * unit_vector(*given.arrival_rad));
    if (given.polarization) {
        const auto [leaving, arriving] = basis_changes(given, frame, route);
        route.polarization =
            transformed(arriving, *given.polarization, leaving.transpose());
    }
    return route;
}

/*!
 * A ray that keeps its direction, its wavefront and its polarisation. So does one that
 * bounces between two parallel walls, whose source also moves as a direct ray's does. It
 * is told apart only by \p place_m, the user's.
 */
bool is_direct(const ray& given, const path& route, const point& place_m)
{
    constexpr double rounding = 2e-3, place_rounding = 0.02;
    const polarization_matrix mix = route.polarization.value_or(polarization_matrix{});
    return keeps_direction(given) && route.excess_delay_s < rounding * given.delay_s &&
           std::abs(mix[0][1]) + std::abs(mix[1][0]) + std::abs(mix[1][1] - mix[0][0]) <=
               rounding * std::abs(mix[0][0]) &&
           (as_vector(route.source_m) - as_vector(place_m)).norm() <
               place_rounding * as_vector(place_m).norm();
}

//! Some tools give the direction of travel. No mirror turns a wave right round and leaves
//! it all its strength and its sign.
void refuse_reversed_arrival(ray earliest, const path& route, double carrier_hz)
{
    if (!earliest.arrival_rad || earliest.polarization)
        return;
    auto& [azimuth_rad, zenith_rad] = *earliest.arrival_rad;
    azimuth_rad += M_PI;
    zenith_rad = M_PI - zenith_rad;
    if (keeps_direction(earliest) && has_free_space_gain(earliest, carrier_hz) &&
        std::abs(std::arg(route.gain)) < 0.1)
        throw bad_value(
            "rays",
            text("the direct ray to receiver ",
                 earliest.user,
                 " has the same angles of arrival as of departure; an arrival "
                 "must point from the receiver back along its ray"));
}

user user_from(const std::vector<const ray*>& rays,
               double carrier_hz,
               const ray_convention& convention)
{
    const Eigen::Matrix3d frame = tracer_to_array(convention.axes);
    user receiver;
    std::size_t earliest = 0;
    for (std::size_t l = 0; l < rays.size(); ++l) {
        receiver.paths.push_back(
            path_from(*rays[l], carrier_hz, frame, convention.carrier_phase));
        earliest = rays[l]->delay_s < rays[earliest]->delay_s ? l : earliest;
    }
    const ray& first = *rays[earliest];
    refuse_reversed_arrival(first, receiver.paths[earliest], carrier_hz);
    if (first.user >= 0)
        receiver.number = first.user;
    receiver.position_m = first.user_position_m
                              ? as_point(frame * as_vector(*first.user_position_m))
                              : receiver.paths[earliest].source_m;

    std::optional<std::size_t> direct;
    for (std::size_t l = 0; l < rays.size(); ++l)
        if (is_direct(*rays[l], receiver.paths[l], receiver.position_m) &&
            (!direct || rays[l]->delay_s < rays[*direct]->delay_s))
            direct = l;
    receiver.line_of_sight = direct.has_value();
    if (direct) {
        const path& route = receiver.paths[*direct];
        receiver.position_m = route.source_m;
        receiver.gain =
            route.gain * (route.polarization ? (*route.polarization)[0][0] : 1);
        receiver.paths.erase(receiver.paths.begin() + *direct);
    }
    return receiver;
}

//! With an arrival if the path has one, and then with its polarisation if \p polarised.
ray ray_from(const path& route,
             double carrier_hz,
             const ray_convention& convention,
             bool polarised)
{
    const Eigen::Matrix3d frame = tracer_to_array(convention.axes);
    const double range_m = as_vector(route.source_m).norm();
    const auto [azimuth_rad, zenith_rad] =
        angles_of(frame.transpose() * as_vector(route.source_m));
    ray traced;
    traced.azimuth_rad = azimuth_rad;
    traced.zenith_rad = zenith_rad;
    traced.delay_s = range_m / speed_of_light_m_per_s + route.excess_delay_s;
    traced.gain = route.gain * ray_over_path(carrier_hz,
                                             range_m,
                                             route.excess_delay_s,
                                             convention.carrier_phase);
    traced.range_m = range_m;
    if (route.arrival)
        traced.arrival_rad = angles_of(frame.transpose() * as_vector(*route.arrival));
    if (polarised && route.arrival) {
        const auto [leaving, arriving] = basis_changes(traced, frame, route);
        traced.polarization = transformed(arriving.transpose(),
                                          route.polarization.value_or(kept_polarization),
                                          leaving);
    }
    return traced;
}

//! An import sorts users by number, so only rising numbers keep their order.
bool numbers_rise(const drop& users)
{
    const auto falls = [](const user& a, const user& b) { return a.number >= b.number; };
    return users.front().number &&
           std::adjacent_find(users.begin(), users.end(), falls) == users.end();
}

} // namespace

std::vector<ray> rays_through_pattern(const std::vector<ray>& rays,
                                      const antenna_array& array,
                                      const ray_convention& convention)
{
    constexpr double faintest_gain = 1e-20; // below it, a user counts as out of reach
    const Eigen::Matrix3d frame = tracer_to_array(convention.axes);
    const response_pointer pattern = default_response(array);
    std::vector<ray> sent;
    for (ray each : rays) {
        if (each.pattern_included && !array.antenna.empty())
            throw bad_value("array.antenna",
                            text("would weight the rays of user ",
                                 each.user,
                                 " again, though their gains already hold a pattern"));
        if (!each.pattern_included && pattern->is_in_gains()) {
            each.gain *= pattern->amplitude_in_gain(point_along(each, frame, 1));
            each.pattern_included = true;
            if (std::abs(each.gain) < faintest_gain)
                continue;
        }
        sent.push_back(each);
    }
    return sent;
}

drop users_from_rays(const std::vector<ray>& rays,
                     double carrier_hz,
                     const ray_convention& convention)
{
    check_carrier(carrier_hz);
    std::map<int, std::vector<const ray*>> by_number;
    for (std::size_t i = 0; i < rays.size(); ++i) {
        if (const auto fault = length_fault(rays[i]))
            throw bad_value(indexed("rays", i), *fault);
        by_number[rays[i].user].push_back(&rays[i]);
    }
    drop users;
    for (const auto& entry : by_number)
        users.push_back(user_from(entry.second, carrier_hz, convention));
    check_users(users);
    return users;
}

std::vector<ray> rays_of(const scenario& given, const ray_convention& convention)
{
    const scenario scenario = completed(given);
    const Eigen::Matrix3d frame = tracer_to_array(convention.axes);
    const bool numbered = numbers_rise(scenario.users);
    const bool pattern_included = default_response(scenario.array)->is_in_gains();
    const bool polarised = is_polarised({}, scenario.users);
    std::vector<ray> rays;
    for (std::size_t k = 0; k < scenario.users.size(); ++k) {
        const user& receiver = scenario.users[k];
        bool direct = receiver.line_of_sight;
        for (path route : paths_of(receiver, scenario)) {
            if (route.direction)
                throw bad_value(
                    indexed("users", k),
                    "has a plane wave, but a ray needs a source at some range");
            if (route.polarization)
                require_arrival(receiver, route, "polarization");
            if (std::exchange(direct, false) || is_arrival_known(receiver, route))
                route.arrival = as_point(arrival_of(receiver.position_m, route));
            ray& traced = rays.emplace_back(
                ray_from(route, scenario.carrier_hz, convention, polarised));
            traced.user = numbered ? receiver.number.value_or(0) : static_cast<int>(k);
            traced.pattern_included = pattern_included;
            traced.user_position_m =
                as_point(frame.transpose() * as_vector(receiver.position_m));
        }
    }
    return rays;
}

} // namespace gr::movant
