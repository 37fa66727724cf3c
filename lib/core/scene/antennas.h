// SPDX-License-Identifier: GPL-3.0-or-later
// Which antenna sits where, and which way it points.
#pragma once

#include <gnuradio/movant/scenario.h>

#include <Eigen/Geometry>

namespace gr::movant {

using vector3 = Eigen::Vector3d;

//! Its columns are an antenna's own x, its axis, and where it faces.
using antenna_frame = Eigen::Matrix3d;

inline vector3 as_vector(const point& given) { return vector3(given.data()); }

//! The subarrays' positions and orientations. Empty orientations mean the scenario's.
struct pose {
    pose(layout at_m = {}, orientations turned_rad = {})
        : positions_m(std::move(at_m)), orientations_rad(std::move(turned_rad))
    {
    }

    layout positions_m;
    orientations orientations_rad;
};

//! The pose of each array. The base station's is the first, and those of the users that
//! have arrays follow. With none of these, the users' stand as their drop has them.
struct poses : pose {
    poses(pose base) : pose(std::move(base)) {}
    poses(layout at_m = {}, orientations turned_rad = {})
        : pose(std::move(at_m), std::move(turned_rad))
    {
    }

    std::size_t size() const { return 1 + users.size(); }
    pose& operator[](std::size_t array) { return array == 0 ? *this : users[array - 1]; }
    const pose& operator[](std::size_t array) const
    {
        return array == 0 ? *this : users[array - 1];
    }

    std::vector<pose> users;
};

bool operator==(const pattern_table& first, const pattern_table& second);

//! Isotropic and vertical where the array names none.
const antenna& antenna_of(const antenna_array& array, int subarray);

//! Of an antenna on a subarray that is not turned, and of a user's.
antenna_frame frame_on_array(const antenna& given);
antenna_frame frame_on_user(const antenna& given);

//! By a pan, a tilt and a roll.
Eigen::Matrix3d rotation_by(const vector3& angles_rad);

//! A gradient by each subarray's pan, tilt and roll, from that by its rotation about x, y
//! and z.
orientations gradient_by_angles(const orientations& at_rad, orientations by_rotation);

inline bool can_turn(const antenna_array& array) { return array.max_turn_rad != point{}; }

//! The least and the greatest angles that the subarrays can take. One that has no limit
//! stays as it is.
std::array<orientations, 2> turning_range_rad(const antenna_array& array);

//! The angles in that range that are nearest to \p wanted_rad.
orientations nearest_turns_rad(const antenna_array& array,
                               const orientations& wanted_rad);

//! For each subarray, the first that has its antenna and its fixed angles, and so is
//! interchangeable with it. Empty if all are alike.
std::vector<int> first_with_same_antenna(const antenna_array& array);

} // namespace gr::movant
