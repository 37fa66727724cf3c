// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/user_end.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/paths.h"

namespace gr::movant {
namespace {

vector3 reflected(const vector3& given, const point& wall)
{
    const vector3 normal = as_vector(wall).normalized();
    return given - 2 * given.dot(normal) * normal;
}

double path_length_change_m(const path& echo, const point& user_m, const vector3& step_m)
{
    if (const auto arrival = stated_arrival(echo))
        return -arrival->dot(step_m);
    if (echo.direction)
        return -as_vector(*echo.direction).dot(step_m);
    const vector3 leg_m = as_vector(user_m) - as_vector(echo.source_m);
    return (leg_m + step_m).norm() - leg_m.norm();
}

} // namespace

void require_arrival(const user& receiver, const path& echo, const std::string& key)
{
    if (!is_arrival_known(receiver, echo))
        throw bad_value(
            key,
            text("depends on where each path arrives from, and that is not known for the "
                 "user with number ",
                 receiver.number.value_or(0),
                 ". A fit cannot know it. Import rays with their angles of arrival, and "
                 "with both polarizations unless the tracer's z is the array's y"));
}

void require_arrivals(const user& receiver, const std::string& key)
{
    for (const path& echo : receiver.paths)
        require_arrival(receiver, echo, key);
}

void require_arrivals_for_antenna(const user& receiver)
{
    if (receiver.antenna &&
        (receiver.antenna->kind != antenna_kind::isotropic ||
         std::abs(frame_on_user(*receiver.antenna)(1, 1)) < 1 - 1e-12))
        require_arrivals(receiver, "antenna");
}

std::optional<vector3> stated_arrival(const path& echo)
{
    if (echo.walls.empty())
        return echo.arrival ? std::optional(as_vector(*echo.arrival).normalized())
                            : std::nullopt;
    vector3 travel = as_vector(towards(echo)).normalized();
    for (const point& wall : echo.walls)
        travel = reflected(travel, wall);
    return -travel;
}

vector3 mirrored(const path& echo, vector3 step_m)
{
    for (auto wall = echo.walls.rbegin(); wall != echo.walls.rend(); ++wall)
        step_m = reflected(step_m, *wall);
    return step_m;
}

void follow_step(path& echo,
                 const point& user_m,
                 const vector3& step_m,
                 double wavelength_m)
{
    if (is_mirror_image(echo)) {
        vector3::Map(echo.source_m.data()) += mirrored(echo, step_m);
        return;
    }
    const double longer_m = path_length_change_m(echo, user_m, step_m);
    echo.gain *= std::polar(1.0, -two_pi * longer_m / wavelength_m);
    echo.excess_delay_s += longer_m / speed_of_light_m_per_s;
}

} // namespace gr::movant
