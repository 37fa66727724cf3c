// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/paths.h"
#include "core/scene/validation.h"
#include <gnuradio/movant/rays.h>

#include <algorithm>
#include <map>

namespace gr::movant {
namespace {

//! Takes the tracer's coordinates to the array's.
Eigen::Matrix3d frame_of(const std::string& axes)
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

path path_from(const ray& given,
               double carrier_hz,
               const Eigen::Matrix3d& frame,
               bool carrier_phase,
               const std::string& key)
{
    const double length_m = given.delay_s * speed_of_light_m_per_s,
                 range_m = given.range_m.value_or(length_m);
    if (!(range_m > 0) || !(range_m <= length_m * (1 + 1e-4)))
        throw bad_value(
            key,
            text(
                "has a range of ",
                range_m,
                " m and a delay of ",
                given.delay_s,
                " s; the delay must be the whole path's, and not relative to the first"));
    require_within(key + " (its delay in s)", given.delay_s, 0, 0.1);
    const Eigen::Vector3d source_m =
        range_m * frame *
        Eigen::Vector3d(std::sin(given.zenith_rad) * std::cos(given.azimuth_rad),
                        std::sin(given.zenith_rad) * std::sin(given.azimuth_rad),
                        std::cos(given.zenith_rad));
    const double excess_s = (length_m - range_m) / speed_of_light_m_per_s;
    return { { source_m[0], source_m[1], source_m[2] },
             given.gain / ray_over_path(carrier_hz, range_m, excess_s, carrier_phase),
             std::max(excess_s, 0.0) };
}

} // namespace

drop users_from_rays(const std::vector<ray>& rays,
                     double carrier_hz,
                     const ray_convention& convention)
{
    check_carrier(carrier_hz);
    const Eigen::Matrix3d frame = frame_of(convention.axes);
    std::map<int, std::pair<user, double>> by_number; // with its earliest delay
    for (std::size_t i = 0; i < rays.size(); ++i) {
        auto& [who, earliest_s] = by_number[rays[i].user];
        who.paths.push_back(path_from(
            rays[i], carrier_hz, frame, convention.carrier_phase, indexed("rays", i)));
        who.line_of_sight = false;
        if (who.paths.size() == 1 || rays[i].delay_s < earliest_s) {
            earliest_s = rays[i].delay_s;
            who.position_m = who.paths.back().source_m;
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
    const Eigen::Matrix3d frame = frame_of(convention.axes);
    std::vector<ray> rays;
    for (std::size_t k = 0; k < scenario.users.size(); ++k) {
        for (const path& path : paths_of(scenario.users[k], scenario)) {
            const Eigen::Vector3d source_m =
                frame.transpose() * Eigen::Vector3d(path.source_m.data());
            const double range_m = source_m.norm();
            rays.push_back({ static_cast<int>(k),
                             std::atan2(source_m[1], source_m[0]),
                             std::atan2(source_m.head<2>().norm(), source_m[2]),
                             range_m / speed_of_light_m_per_s + path.excess_delay_s,
                             path.gain * ray_over_path(scenario.carrier_hz,
                                                       range_m,
                                                       path.excess_delay_s,
                                                       convention.carrier_phase),
                             range_m });
        }
    }
    return rays;
}

} // namespace gr::movant
