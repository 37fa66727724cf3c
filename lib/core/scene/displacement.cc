// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/displacement.h"
#include "core/base/units.h"

namespace gr::movant {
namespace {

using spot = Eigen::Map<const Eigen::Vector3d>;

double lengthening_m(const path& echo, const point& user_m, const Eigen::Vector3d& step_m)
{
    if (echo.direction)
        return -spot(echo.direction->data()).dot(step_m);
    const Eigen::Vector3d leg_m = spot(user_m.data()) - spot(echo.source_m.data());
    return (leg_m + step_m).norm() - leg_m.norm();
}

} // namespace

drop displaced(drop users,
               const point& error_m,
               double wavelength_m,
               random_source& random)
{
    for (user& who : users) {
        Eigen::Vector3d step_m;
        for (int axis = 0; axis < 3; ++axis)
            step_m[axis] = error_m[axis] * random.normal();
        for (path& echo : who.paths)
            echo.gain *= std::polar(
                1.0,
                -two_pi * lengthening_m(echo, who.position_m, step_m) / wavelength_m);
        Eigen::Vector3d::Map(who.position_m.data()) += step_m;
    }
    return users;
}

} // namespace gr::movant
