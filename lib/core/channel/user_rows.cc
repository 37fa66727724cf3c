// SPDX-License-Identifier: GPL-3.0-or-later
// The part of channel_model that makes a row of D for each antenna of a user's array.
#include "core/base/matrix_product.h"
#include "core/channel/channel_model.h"
#include "core/scene/paths.h"
#include "core/scene/user_array.h"

namespace gr::movant {
namespace {

/*!
 * A row depends on one antenna of a user, so one more channel gives the derivatives of
 * all rows by one coordinate, under every rule by which a path follows its user. These
 * steps leave errors of a few parts in a million, for sources up to 10^4 wavelengths
 * away.
 */
constexpr double row_step_wavelengths = 1e-6, row_step_rad = 1e-6;

} // namespace

struct channel_model::user_array {
    user receiver;
    std::vector<path> paths;
    layout element_offsets_m;
    array_elements elements;
    Eigen::Index first_row;
    std::shared_ptr<const scenario> air; //!< The scenario, without its users.
};

void channel_model::add_user_array(const user& receiver, const scenario& scenario)
{
    const movant::scenario alone = array_alone(*receiver.array, scenario.carrier_hz);
    auto air = d_user_arrays.empty() ? nullptr : d_user_arrays[0]->air;
    if (!air) {
        movant::scenario bare = array_alone(scenario.array, scenario.carrier_hz);
        bare.amplitude_falloff = scenario.amplitude_falloff;
        air = std::make_shared<movant::scenario>(std::move(bare));
    }
    const user_array& added = *d_user_arrays.emplace_back(
        std::make_shared<user_array>(user_array{ receiver,
                                                 paths_of(receiver, scenario),
                                                 element_offsets(alone),
                                                 array_elements(alone, frame_on_user),
                                                 rows(),
                                                 air }));
    resize(rows() + alone.array.antennas());
    set_rows(added, added.first_row, alone.array.positions_m);
    d_user_couplings.push_back(added.elements.coupling_at(
        antennas_at(alone.array.positions_m, added.element_offsets_m), {}));
}

void channel_model::set_rows(const user_array& array,
                             Eigen::Index first_row,
                             const pose& at,
                             const std::vector<int>& subarray_of,
                             int nudged)
{
    layout offsets_m = antennas_at(at.positions_m, array.element_offsets_m);
    std::vector<element> elements;
    if (!is_plain())
        elements = array.elements.turned(at.orientations_rad);
    if (nudged == 0 || nudged == 1)
        offsets_m.col(nudged).array() += row_step_wavelengths * array.air->wavelength_m();
    for (element& each : elements)
        if (nudged >= 2)
            each.frame =
                Eigen::AngleAxisd(row_step_rad, vector3::Unit(nudged - 2)) * each.frame;
    std::vector<path> paths;
    for (Eigen::Index n = 0; n < offsets_m.rows(); ++n) {
        paths = array.paths;
        move_to_antenna(paths, array.receiver, offsets_m.row(n), *array.air);
        set_waves(first_row + n, paths);
        if (is_plain())
            continue;
        const int m = n / array.element_offsets_m.rows();
        const element& antenna = elements[subarray_of.empty() ? m : subarray_of[m]];
        const auto [x_m, y_m, z_m] = array.receiver.position_m;
        std::vector<polarised_path>& routes = d_polarised[first_row + n];
        routes.clear();
        for (const path& route : paths)
            routes.emplace_back(
                // The array outlives its rows.
                response_pointer(response_pointer(), antenna.response),
                antenna.frame,
                point{ x_m + offsets_m(n, 0), y_m + offsets_m(n, 1), z_m },
                route,
                array.receiver.line_of_sight && routes.empty());
    }
}

void channel_model::place_user_arrays(const poses& at, int nudged)
{
    for (std::size_t i = 0; i < at.users.size(); ++i)
        set_rows(*d_user_arrays[i], d_user_arrays[i]->first_row, at.users[i], {}, nudged);
}

channel_model channel_model::with_users_at(const poses& at, bool with_gradients) const
{
    channel_model moved = *this;
    moved.place_user_arrays(at);
    for (std::size_t i = 0; i < at.users.size(); ++i)
        if (const user_array& array = *d_user_arrays[i]; array.elements.are_coupled())
            moved.d_user_couplings[i] = array.elements.coupling_at(
                antennas_at(at.users[i].positions_m, array.element_offsets_m),
                at.users[i].orientations_rad,
                with_gradients);
    return moved;
}

channel_model channel_model::user_candidates(std::size_t array,
                                             const pose& points,
                                             const std::vector<int>& subarray_of) const
{
    const user_array& moving = *d_user_arrays[array - 1];
    channel_model candidates = *this;
    candidates.d_user_couplings.clear();
    candidates.resize(points.positions_m.rows() * moving.element_offsets_m.rows());
    candidates.set_rows(moving,
                        0,
                        points,
                        subarray_of.empty() ? std::vector<int>(points.positions_m.rows())
                                            : subarray_of);
    return candidates;
}

Eigen::Index channel_model::first_row_of(std::size_t array) const
{
    return d_user_arrays[array - 1]->first_row;
}

void channel_model::couple_users(complex_matrix& rows) const
{
    for (std::size_t i = 0; i < d_user_couplings.size() && rows.size() != 0; ++i) {
        if (const auto& coupled = d_user_couplings[i]) {
            auto own =
                rows.middleRows(d_user_arrays[i]->first_row, coupled->currents().rows());
            own = product(coupled->currents(), own);
        }
    }
}

std::vector<channel_jacobian> channel_model::jacobians_at(const layout& antennas_m,
                                                          const poses& at) const
{
    std::vector<channel_jacobian> all;
    all.reserve(at.size());
    if (at.users.empty()) {
        all.push_back(jacobian_at(antennas_m, at.orientations_rad));
        return all;
    }
    channel_model model = with_users_at(at, true);
    const channel_jacobian& base =
        all.emplace_back(model.jacobian_at(antennas_m, at.orientations_rad));
    const double wavelength_m = d_user_arrays[0]->air->wavelength_m();
    bool turns = false;
    for (std::size_t i = 0; i < at.users.size(); ++i) {
        const user_array& array = *d_user_arrays[i];
        turns |= array.elements.can_turn();
        channel_jacobian& own = all.emplace_back();
        own.value = base.value.middleRows(array.first_row, antennas_of(array.receiver))
                        .transpose();
        own.coupled = model.d_user_couplings[i];
        own.wavelength_m = wavelength_m;
    }
    const scratch_matrix here = model.uncoupled_at(antennas_m, at.orientations_rad);
    for (int coordinate = 0; coordinate < (turns ? 5 : 2); ++coordinate) {
        model.place_user_arrays(at, coordinate);
        scratch_matrix derivative =
            (model.uncoupled_at(antennas_m, at.orientations_rad) - here) /
            (coordinate < 2 ? row_step_wavelengths * wavelength_m : row_step_rad);
        if (base.coupled)
            derivative = product(derivative, base.coupled->currents());
        for (std::size_t a = 1; a < all.size(); ++a)
            *all[a].parts()[coordinate + 1] =
                derivative.middleRows(first_row_of(a), all[a].value.cols()).transpose();
    }
    return all;
}

} // namespace gr::movant
