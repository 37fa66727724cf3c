// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/channel_jacobian.h"
#include "core/channel/polarised_path.h"
#include "kernels/waves.h"

namespace gr::movant {

/*!
 * The spherical waves of one drop of users. A row of D is the conjugate transpose of the
 * channel vector in the paper's Section II: its near-field response matrix times its path
 * response vector. A user with an array has a row for each antenna.
 *
 * Where no orientations are given, they are the scenario's.
 */
class channel_model
{
public:
    //! The scenario's model, \p offset_hz from its carrier.
    channel_model(const drop& users, const scenario& scenario, double offset_hz = 0);

    //! One user at \p source_m, with one wave of amplitude 1.
    channel_model(const point& source_m, double wavelength_m);

    Eigen::Index rows() const { return d_waves.size(); }

    //! Each row's channel_error_rms, or nothing if none has any.
    const real_vector& errors_rms() const { return d_errors_rms; }

    //! Whether the antennas are alike, unpolarised and uncoupled points.
    bool is_plain() const { return !d_array; }

    //! Unless it is plain, \p antennas_m must be the whole array's.
    scratch_matrix at(const layout& antennas_m,
                      const orientations& turned_rad = {}) const;
    channel_jacobian jacobian_at(const layout& antennas_m,
                                 const orientations& turned_rad = {}) const;

    //! The model with the users' arrays at these poses.
    channel_model with_users_at(const poses& at, bool with_gradients = false) const;

    //! One for each of \p at, whose base station has \p antennas_m. That of a user's
    //! array is of its own rows of D, transposed.
    std::vector<channel_jacobian> jacobians_at(const layout& antennas_m,
                                               const poses& at) const;

    //! A model whose rows are the uncoupled elements of a user's subarrays, at any number
    //! of \p points. \p array counts as poses does, and \p subarray_of as below.
    channel_model user_candidates(std::size_t array,
                                  const pose& points,
                                  const std::vector<int>& subarray_of) const;
    Eigen::Index first_row_of(std::size_t array) const;

    //! Mixes rows like those of D as the coupling within the users' arrays does.
    void couple_users(complex_matrix& rows) const;

    //! Without coupling, for the elements of any number of subarrays. Each has the
    //! antenna of the subarray in \p subarray_of; by default of each subarray in turn.
    scratch_matrix uncoupled_at(const layout& antennas_m,
                                const orientations& turned_rad = {},
                                const std::vector<int>& subarray_of = {}) const;

    //! The same with the patterns interpolated, which is good enough to rank points by.
    scratch_matrix interpolated_at(const layout& antennas_m,
                                   const orientations& turned_rad,
                                   const std::vector<int>& subarray_of) const;

    //! What one path adds to a row of uncoupled_at().
    complex_vector path_at(int row, int path, const layout& antennas_m) const;

    //! Null without coupling.
    std::shared_ptr<const coupling>
    coupling_at(const layout& antennas_m, const orientations& turned_rad = {}) const;

    //! A plain and quick approximation, in which each path keeps the pattern factor that
    //! one subarray's antenna gives it at \p place_m.
    channel_model
    as_seen_by(int subarray, const place& place_m, const orientations& turned_rad) const;

    //! 1 / sum over users of 1 / (MN (sum of |gain|)^2): the upper bound on the worst
    //! user's SINR of Sections III-B and IV-B, divided by P / noise. Each gain is taken
    //! at the most that falloff, patterns and coupling can make of it. In a plain
    //! model, no user's sum counts for more than its entry in \p peaks, if it has one.
    double gain_bound(int antennas, const std::vector<double>& peaks = {}) const;

private:
    class row_filler;
    struct user_array;

    void resize(Eigen::Index rows);
    void set_waves(Eigen::Index row, const std::vector<path>& paths);
    void add_user_array(const user& receiver, const scenario& scenario);
    //! \p nudged, unless it is -1, is the coordinate that takes a small step: x, y, or
    //! the rotation about x, y or z.
    void set_rows(const user_array& array,
                  Eigen::Index first_row,
                  const pose& at,
                  const std::vector<int>& subarray_of = {},
                  int nudged = -1);
    void place_user_arrays(const poses& at, int nudged = -1);
    void fill(const row_filler& filler, channel_jacobian& channel) const;
    double range_m(const kernels::wave& wave) const;
    double max_amplitude(const kernels::wave& wave) const;

    //! Each row's paths as the kernels sum them: a source and a gain.
    std::vector<std::vector<kernels::wave>> d_waves;
    real_vector d_errors_rms;
    kernels::medium d_medium;
    std::array<double, 2> d_half_aperture_m{};
    double d_offset_hz = 0, d_carrier_wavelength_m = 0;
    std::shared_ptr<const array_elements> d_array;        //!< Null in a plain model.
    std::vector<std::vector<polarised_path>> d_polarised; //!< As d_waves, unless plain.
    std::vector<std::shared_ptr<const user_array>> d_user_arrays;
    std::vector<std::shared_ptr<const coupling>> d_user_couplings; //!< Null where none.
};

//! D for a completed scenario and positions that have been checked.
scratch_matrix channel_at(const scenario& scenario,
                          const drop& users,
                          const layout& positions_m,
                          double offset_hz = 0);

} // namespace gr::movant
