// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/motion.h"
#include "core/base/units.h"
#include "core/scene/geometry.h"
#include "core/scene/user_end.h"

#include <algorithm>

namespace gr::movant {
namespace {

double speed(const point& velocity)
{
    return std::hypot(velocity[0], velocity[1], velocity[2]);
}

double dot(const point& a, const point& b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

void advance(point& position_m, const point& velocity_m_per_s, double seconds)
{
    for (int axis = 0; axis < 3; ++axis)
        position_m[axis] += velocity_m_per_s[axis] * seconds;
}

//! Such an echo's motion is given in full, and does not follow its user's.
bool has_own_motion(const path& echo)
{
    return speed(echo.velocity_m_per_s) > 0 || echo.doppler_hz != 0;
}

//! Calls visit(positions, targets) for each user's array.
template <typename Users, typename Visit>
void for_each_user_array(Users& users,
                         const std::vector<layout>& targets_m,
                         const Visit& visit)
{
    auto target_m = targets_m.begin();
    for (auto& each : users)
        if (each.array && target_m != targets_m.end())
            visit(each.array->positions_m, *target_m++);
}

void travel(layout& positions_m, const layout& targets_m, double step_m)
{
    for (Eigen::Index m = 0; m < positions_m.rows(); ++m) {
        const place remaining_m = targets_m.row(m) - positions_m.row(m);
        positions_m.row(m) = remaining_m.norm() <= step_m
                                 ? place(targets_m.row(m))
                                 : positions_m.row(m) + remaining_m.normalized() * step_m;
    }
}

} // namespace

bool moves(const user& user)
{
    return speed(user.velocity_m_per_s) > 0 ||
           std::any_of(user.paths.begin(), user.paths.end(), has_own_motion);
}

void require_known_doppler(const user& user)
{
    for (const path& echo : user.paths)
        if (speed(user.velocity_m_per_s) > 0 && !has_own_motion(echo))
            require_arrival(user, echo, "velocity_m_per_s");
}

void moving_state::send_to(const layout& new_targets_m)
{
    targets_m = new_targets_m;
    if (antenna_speed_m_per_s == 0)
        positions_m = targets_m;
}

void moving_state::replace_users(drop next)
{
    user_targets_m.clear();
    for (std::size_t k = 0; k < next.size(); ++k) {
        std::optional<antenna_array>& array = next[k].array;
        if (!array)
            continue;
        user_targets_m.push_back(array->positions_m);
        if (const auto& present = users.at(k).array;
            antenna_speed_m_per_s > 0 && present &&
            present->subarrays == array->subarrays)
            array->positions_m = present->positions_m;
    }
    users = std::move(next);
}

drop moving_state::settled_users() const
{
    drop settled = users;
    for_each_user_array(
        settled, user_targets_m, [](layout& at_m, const layout& to_m) { at_m = to_m; });
    return settled;
}

moving_state moving_state::after(double seconds) const
{
    moving_state later = *this;
    for (user& user : later.users) {
        advance(user.position_m, user.velocity_m_per_s, seconds);
        for (path& path : user.paths) {
            double shift_hz = path.doppler_hz;
            const vector3 walk_m_per_s = as_vector(user.velocity_m_per_s);
            if (const auto arrival = stated_arrival(path);
                arrival && !has_own_motion(path)) {
                if (is_mirror_image(path))
                    follow_step(path, {}, walk_m_per_s * seconds, wavelength_m);
                else
                    shift_hz = arrival->dot(walk_m_per_s) / wavelength_m;
            }
            if (path.direction) // Its source is too far away for the direction to change.
                shift_hz -= dot(*path.direction, path.velocity_m_per_s) / wavelength_m;
            else
                advance(path.source_m, path.velocity_m_per_s, seconds);
            path.gain *= std::polar(1.0, two_pi * shift_hz * seconds);
        }
    }
    const double step_m = antenna_speed_m_per_s * seconds;
    travel(later.positions_m, targets_m, step_m);
    for_each_user_array(
        later.users, user_targets_m, [=](layout& at_m, const layout& to_m) {
            travel(at_m, to_m, step_m);
        });
    return later;
}

double moving_state::max_doppler_hz() const
{
    double max_hz = 0;
    for (const user& user : users) {
        max_hz = std::max(max_hz, speed(user.velocity_m_per_s) / wavelength_m);
        for (const path& path : user.paths)
            max_hz = std::max(max_hz,
                              speed(path.velocity_m_per_s) / wavelength_m +
                                  std::abs(path.doppler_hz));
    }
    bool users_travel = false;
    for_each_user_array(
        users, user_targets_m, [&](const layout& at_m, const layout& to_m) {
            users_travel |= at_m != to_m;
        });
    const int travelling_ends = (positions_m != targets_m) + users_travel;
    return max_hz + (travelling_ends == 0
                         ? 0
                         : travelling_ends * antenna_speed_m_per_s / wavelength_m);
}

double moving_state::next_arrival_s() const
{
    double soonest_s = HUGE_VAL;
    const auto include = [&](const layout& at_m, const layout& to_m) {
        for (Eigen::Index m = 0; m < at_m.rows(); ++m)
            if (const double remaining_m = (to_m.row(m) - at_m.row(m)).norm();
                remaining_m > 0)
                soonest_s = std::min(soonest_s, remaining_m / antenna_speed_m_per_s);
    };
    include(positions_m, targets_m);
    for_each_user_array(users, user_targets_m, include);
    return soonest_s;
}

} // namespace gr::movant
