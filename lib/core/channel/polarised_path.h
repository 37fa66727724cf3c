// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/array_elements.h"
#include "core/scene/geometry.h"

namespace gr::movant {

//! Whether the array or any user has an antenna, or any echo a polarisation.
bool is_polarised(const antenna_array& array, const drop& users);

//! What the antennas at the two ends of a path multiply its wave by.
class polarised_path
{
public:
    struct slopes {
        Eigen::Vector2cd per_m; //!< By the element's x and y.
        //! By its turning about x, y and z, if there is room for that.
        std::optional<Eigen::Vector3cd> per_rad;
    };

    //! \p direct says whether \p way is the user's direct path, or else an echo.
    polarised_path(const user& who, const path& way, bool direct);

    complex factor(const element& sender, const place& at_m, slopes* by = nullptr) const;

    //! For each subarray, no factor from within \p radius_m of the origin is larger.
    real_vector max_factors(const array_elements& array, double radius_m) const;

private:
    //! The field whose reaction with the sender's is what the user receives.
    polarised taken(const vector3& departure, field_jacobian* by_departure) const;

    vector3 d_source; //!< Or a plane wave's direction.
    bool d_plane;
    response_pointer d_receiver; //!< Null for an echo, which arrives from one direction.
    antenna_frame d_held;
    complex d_vertical, d_horizontal; //!< What is received of each part of an echo.
};

} // namespace gr::movant
