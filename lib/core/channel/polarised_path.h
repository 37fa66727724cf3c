// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/array_elements.h"
#include "core/scene/geometry.h"

namespace gr::movant {

//! Whether the array or any user has an antenna, or any echo a polarisation.
bool is_polarised(const antenna_array& array, const drop& users);

constexpr polarization_matrix kept_polarization{ { { 1, 0 }, { 0, 1 } } };

//! The unit vector from the user back along an echo.
vector3 arrival_of(const point& user_m, const path& echo);

//! The gradient of a pattern factor.
struct factor_gradient {
    Eigen::Vector2cd per_m; //!< By the element's x and y.
    //! By its rotation about x, y and z. It is computed only if it has a value already.
    std::optional<Eigen::Vector3cd> per_rad;
};

//! A path with the antennas at its ends. Its pattern factor is the complex amplitude by
//! which their patterns and polarisations multiply it.
class polarised_path
{
public:
    //! \p direct says whether \p route is the user's direct path, or else an echo.
    polarised_path(const user& receiver, const path& route, bool direct);
    //! For one antenna of a user's array.
    polarised_path(response_pointer user_response,
                   const antenna_frame& user_frame,
                   const point& user_m,
                   const path& route,
                   bool direct);

    //! The pattern factor, for an element at \p at_m.
    complex factor(const element& sender,
                   const place& at_m,
                   factor_gradient* gradient = nullptr) const;

    //! For each subarray, no factor from within \p radius_m of the origin is larger.
    real_vector max_factors(const array_elements& array, double radius_m) const;

private:
    //! The field whose reaction with the sender's is what the user receives.
    field_vector receive_field(const vector3& departure,
                               field_jacobian* by_departure) const;

    vector3 d_source; //!< Or a plane wave's direction.
    bool d_plane;
    response_pointer
        d_user_response; //!< Null for an echo, which arrives from one direction.
    antenna_frame d_frame;
    complex d_vertical, d_horizontal; //!< What is received of each part of an echo.
};

} // namespace gr::movant
