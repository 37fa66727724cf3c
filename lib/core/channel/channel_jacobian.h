// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/workspace.h"
#include "core/channel/coupling.h"

namespace gr::movant {

//! The channel D, and its Jacobian by the antennas' positions and orientations.
struct channel_jacobian {
    scratch_matrix value;

    //! The derivative of each entry before coupling by its own antenna's x and y.
    scratch_matrix by_x{}, by_y{};
    //! The same by its rotation about x, y and z; empty unless subarrays can turn.
    std::array<scratch_matrix, 3> by_rotation{};

    std::shared_ptr<const coupling> coupled{};
    double wavelength_m = 0; //!< The carrier's, at which the coupling holds.

    std::array<scratch_matrix*, 6> parts()
    {
        return {
            &value, &by_x, &by_y, &by_rotation[0], &by_rotation[1], &by_rotation[2]
        };
    }

    /*!
     * The gradient by subarray centre of any f with df = Re sum(channel_gradient .* dD).
     * \param torques If given, gets f's gradient by each subarray's rotation
     * about x, y and z.
     */
    layout gradient(const complex_matrix& channel_gradient,
                    Eigen::Index subarrays,
                    orientations* rotation_gradient = nullptr) const;
};

} // namespace gr::movant
