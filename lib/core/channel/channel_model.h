// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/workspace.h"
#include "kernels/waves.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! D, and each entry's derivative by its own antenna's x and y.
struct sloped_channel {
    scratch_matrix value;
    scratch_matrix by_x;
    scratch_matrix by_y;

    //! The gradient by subarray centre of any f with df = Re sum(sensitivity .* dD).
    layout gradient(const complex_matrix& sensitivity, Eigen::Index subarrays) const;
};

//! The spherical waves of one drop of users. A row of D is the conjugate transpose of the
//! channel vector in the paper's Section II: its near-field response matrix times its
//! path response vector.
class channel_model
{
public:
    //! The scenario's model, \p offset_hz from its carrier.
    channel_model(const drop& users, const scenario& scenario, double offset_hz = 0);

    //! A user at each point, with one wave of amplitude 1.
    channel_model(const std::vector<point>& sources_m, double wavelength_m);

    Eigen::Index users() const { return d_waves.size(); }

    scratch_matrix at(const layout& antennas_m) const;
    sloped_channel sloped_at(const layout& antennas_m) const;

    //! 1 / sum over users of 1 / (MN (sum of |gain|)^2): the upper bound on the worst
    //! user's SINR of Sections III-B and IV-B, divided by P / noise.
    double gain_bound(int antennas) const;

private:
    void fill(const layout& antennas_m, kernels::field_view field) const;

    std::vector<std::vector<kernels::wave>> d_waves;
    kernels::medium d_medium;
    std::array<double, 2> d_half_aperture_m{};
};

//! bound_db() for a completed scenario.
double bound_db_checked(const scenario& scenario);

//! D for a completed scenario and positions that have been checked.
scratch_matrix channel_at(const scenario& scenario,
                          const drop& users,
                          const layout& positions_m,
                          double offset_hz = 0);

} // namespace gr::movant
