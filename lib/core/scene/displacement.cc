// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/displacement.h"
#include "core/scene/user_end.h"

namespace gr::movant {

drop displaced(drop users,
               const point& error_m,
               double wavelength_m,
               random_source& random)
{
    for (user& user : users) {
        require_arrivals(user, "user_error_m");
        Eigen::Vector3d step_m;
        for (int axis = 0; axis < 3; ++axis)
            step_m[axis] = error_m[axis] * random.normal();
        for (path& echo : user.paths)
            follow_step(echo, user.position_m, step_m, wavelength_m);
        Eigen::Vector3d::Map(user.position_m.data()) += step_m;
    }
    return users;
}

} // namespace gr::movant
