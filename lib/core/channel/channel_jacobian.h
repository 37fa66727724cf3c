// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/workspace.h"
#include "core/channel/coupling.h"

namespace gr::movant {

//! D, and what it takes to differentiate by the antennas' places and orientations.
struct channel_jacobian {
    scratch_matrix value;

    //! Of each entry before coupling, by its own antenna's x and y.
    scratch_matrix by_x{}, by_y{};
    //! The same by its turning about x, y and z; empty unless subarrays can turn.
    std::array<scratch_matrix, 3> by_turn{};

    std::shared_ptr<const coupling> coupled{};
    double wavelength_m = 0; //!< The carrier's, at which the coupling holds.

    std::array<scratch_matrix*, 6> parts()
    {
        return { &value, &by_x, &by_y, &by_turn[0], &by_turn[1], &by_turn[2] };
    }

    /*!
     * The gradient by subarray centre of any f with df = Re sum(channel_gradient .* dD).
     * \param torques If given, gets that by each subarray's turning about x, y and z.
     */
    layout gradient(const complex_matrix& channel_gradient,
                    Eigen::Index subarrays,
                    orientations* torques = nullptr) const;
};

} // namespace gr::movant
