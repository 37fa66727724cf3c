// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/channel/polarised_path.h"
#include "core/channel/tracing.h"
#include "core/scene/paths.h"
#include "core/scene/validation.h"
#include <gnuradio/movant/rays.h>

#include <algorithm>
#include <map>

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

//! The point at \p range_m along a ray, in the array's frame.
point point_along(const ray& given, const Eigen::Matrix3d& frame, double range_m)
{
    const Eigen::Vector3d place_m =
        range_m * frame *
        Eigen::Vector3d(std::sin(given.zenith_rad) * std::cos(given.azimuth_rad),
                        std::sin(given.zenith_rad) * std::sin(given.azimuth_rad),
                        std::cos(given.zenith_rad));
    return { place_m[0], place_m[1], place_m[2] };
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
    return { point_along(given, frame, range_m),
             given.gain / ray_over_path(carrier_hz, range_m, excess_s, carrier_phase),
             std::max(excess_s, 0.0) };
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
    const Eigen::Matrix3d frame = tracer_to_array(convention.axes);
    std::map<int, std::pair<user, double>> by_number; // with its earliest delay
    for (std::size_t i = 0; i < rays.size(); ++i) {
        if (const auto fault = length_fault(rays[i]))
            throw bad_value(indexed("rays", i), *fault);
        auto& [receiver, earliest_s] = by_number[rays[i].user];
        receiver.paths.push_back(
            path_from(rays[i], carrier_hz, frame, convention.carrier_phase));
        if (rays[i].user >= 0)
            receiver.number = rays[i].user;
        receiver.line_of_sight = false;
        if (receiver.paths.size() == 1 || rays[i].delay_s < earliest_s) {
            earliest_s = rays[i].delay_s;
            receiver.position_m = receiver.paths.back().source_m;
        }
    }
    drop users;
    for (const auto& entry : by_number)
        users.push_back(entry.second.first);
    check_users(users);
    return users;
}

std::vector<ray> rays_of(const scenario& given, const ray_convention& convention)
{
    const scenario scenario = completed(given);
    const Eigen::Matrix3d frame = tracer_to_array(convention.axes);
    const bool numbered = numbers_rise(scenario.users);
    const bool pattern_included = default_response(scenario.array)->is_in_gains();
    std::vector<ray> rays;
    for (std::size_t k = 0; k < scenario.users.size(); ++k) {
        if (is_polarised({}, { scenario.users[k] }))
            throw bad_value(indexed("users", k),
                            "has an antenna or a polarization, which a ray cannot hold");
        for (const path& path : paths_of(scenario.users[k], scenario)) {
            if (path.direction)
                throw bad_value(
                    indexed("users", k),
                    "has a plane wave, but a ray needs a source at some range");
            const Eigen::Vector3d source_m =
                frame.transpose() * Eigen::Vector3d(path.source_m.data());
            const double range_m = source_m.norm();
            rays.push_back(
                { numbered ? scenario.users[k].number.value_or(0) : static_cast<int>(k),
                  std::atan2(source_m[1], source_m[0]),
                  std::atan2(source_m.head<2>().norm(), source_m[2]),
                  range_m / speed_of_light_m_per_s + path.excess_delay_s,
                  path.gain * ray_over_path(scenario.carrier_hz,
                                            range_m,
                                            path.excess_delay_s,
                                            convention.carrier_phase),
                  range_m,
                  pattern_included });
        }
    }
    return rays;
}

} // namespace gr::movant
