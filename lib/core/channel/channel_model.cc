// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/channel_model.h"
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/base/matrix_product.h"
#include "core/base/thread_team.h"
#include "core/base/units.h"
#include "core/channel/pattern_lattice.h"
#include "core/scene/geometry.h"
#include "core/scene/paths.h"
#include "core/scene/user_array.h"
#include "core/scene/user_end.h"
#include "core/scene/validation.h"
#include "core/scene/waveguides.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant {

namespace {

// About the multiply-adds that the antennas add to one wave at one element.
constexpr double work_per_pattern_factor = 500;

} // namespace

//! Makes the rows of an uncoupled channel at some antennas, on any thread.
class channel_model::row_filler
{
public:
    row_filler(const channel_model& model,
               const layout& antennas_m,
               const orientations& turned_rad = {},
               const std::vector<int>& subarray_of = {})
        : count(antennas_m.rows()),
          d_model(model),
          d_x_m(antennas_m.col(0)),
          d_y_m(antennas_m.col(1))
    {
        if (model.is_plain())
            return;
        const array_elements& array = *model.d_array;
        std::vector<int> element_of(count);
        for (std::size_t n = 0; n < count; ++n) {
            const int m = n / array.per_subarray();
            element_of[n] = subarray_of.empty() ? m % array.subarrays() : subarray_of[m];
        }
        sites.emplace(antennas_m, array.turned(turned_rad), element_of);
    }

    //! Row \p k's waves from \p first to before \p end go into \p row of the channel.
    void fill(std::size_t k,
              std::size_t first,
              std::size_t end,
              channel_jacobian& channel,
              std::size_t row) const
    {
        const auto row_of = [&](scratch_matrix& all) {
            return all.size() != 0 ? &all(row, 0) : nullptr;
        };
        const kernels::field_view total{ row_of(channel.value),
                                         row_of(channel.by_x),
                                         row_of(channel.by_y) };
        const std::vector<kernels::wave>& waves = d_model.d_waves[k];
        if (d_model.is_plain())
            return end - first == waves.size()
                       ? sum(waves, total)
                       : sum({ waves.begin() + first, waves.begin() + end }, total);

        const bool with_jacobian = total.by_x;
        for (scratch_matrix* part : channel.parts())
            if (part->size() != 0)
                part->row(row).setZero();
        scratch_matrix isotropic(with_jacobian ? 3 : 1, count);
        complex_vector factors;
        for (std::size_t l = first; l < end; ++l) {
            const polarised_path& route = d_model.d_polarised[k][l];
            allow_interruption(work_per_pattern_factor * count);
            if (with_jacobian) {
                sum({ waves[l] },
                    { &isotropic(0, 0), &isotropic(1, 0), &isotropic(2, 0) });
                add_with_jacobian(route, isotropic, channel, row);
            } else {
                sum({ waves[l] }, { isotropic.data() });
                sites->factors(route, factors);
                channel.value.row(row) += isotropic.cwiseProduct(factors.transpose());
            }
        }
    }

    const std::size_t count;
    std::optional<pattern_lattice> sites; //!< None for a plain model.

private:
    void sum(const std::vector<kernels::wave>& waves, kernels::field_view field) const
    {
        allow_interruption(kernels::work_per_wave * waves.size() * count);
        kernels::sum_waves(
            waves, d_model.d_medium, { d_x_m.data(), d_y_m.data(), count }, field);
    }

    //! The rows of \p isotropic are the wave, and its derivatives by x and y.
    void add_with_jacobian(const polarised_path& route,
                           const complex_matrix& isotropic,
                           channel_jacobian& channel,
                           std::size_t row) const
    {
        factor_gradient gradient;
        if (channel.by_rotation[0].size() != 0)
            gradient.per_rad.emplace();
        for (std::size_t n = 0; n < count; ++n) {
            const complex wave = isotropic(0, n),
                          factor = sites->factor(route, n, gradient);
            channel.value(row, n) += factor * wave;
            channel.by_x(row, n) += factor * isotropic(1, n) + wave * gradient.per_m[0];
            channel.by_y(row, n) += factor * isotropic(2, n) + wave * gradient.per_m[1];
            for (int axis = 0; gradient.per_rad && axis < 3; ++axis)
                channel.by_rotation[axis](row, n) += wave * (*gradient.per_rad)[axis];
        }
    }

    const channel_model& d_model;
    const real_vector d_x_m, d_y_m;
};

channel_model::channel_model(const drop& users,
                             const scenario& scenario,
                             double offset_hz)
    : d_medium{ speed_of_light_m_per_s / (scenario.carrier_hz + offset_hz),
                scenario.amplitude_falloff +
                    default_response(scenario.array)->falloff() },
      d_half_aperture_m(half_aperture_m(scenario)),
      d_offset_hz(offset_hz),
      d_carrier_wavelength_m(scenario.wavelength_m())
{
    if (is_polarised(scenario.array, users))
        d_array = std::make_shared<array_elements>(scenario);
    d_waves.reserve(users.size());
    for (const user& receiver : users) {
        const Eigen::Index row = rows();
        if (receiver.array) {
            add_user_array(receiver, scenario);
        } else {
            require_arrivals_for_antenna(receiver);
            const std::vector<path> paths = paths_of(receiver, scenario);
            resize(row + 1);
            set_waves(row, paths);
            for (std::size_t l = 0; d_array && l < paths.size(); ++l)
                d_polarised[row].emplace_back(
                    receiver, paths[l], receiver.line_of_sight && l == 0);
        }
        if (receiver.channel_error_rms > 0 || d_errors_rms.size() != 0) {
            d_errors_rms.conservativeResizeLike(real_vector::Zero(rows()));
            d_errors_rms.tail(rows() - row).setConstant(receiver.channel_error_rms);
        }
    }
}

void channel_model::resize(Eigen::Index rows)
{
    d_waves.resize(rows);
    if (!is_plain())
        d_polarised.resize(rows);
}

void channel_model::set_waves(Eigen::Index row, const std::vector<path>& paths)
{
    d_waves[row].resize(paths.size());
    for (std::size_t l = 0; l < paths.size(); ++l) {
        const path& route = paths[l];
        d_waves[row][l] = { towards(route), route.gain, route.direction.has_value() };
        if (d_offset_hz != 0)
            d_waves[row][l].gain *=
                std::polar(1.0, -two_pi * d_offset_hz * route.excess_delay_s);
    }
}

channel_model::channel_model(const point& source_m, double wavelength_m)
    : d_waves{ { kernels::wave{ source_m, 1 } } }, d_medium{ wavelength_m }
{
}

void channel_model::fill(const row_filler& filler, channel_jacobian& channel) const
{
    const double work =
        kernels::work_per_wave + (is_plain() ? 0 : work_per_pattern_factor);
    if (!d_waves.empty() && filler.count > 0)
        thread_team::current().share_each(
            { d_waves.size(), work * d_waves[0].size() * filler.count },
            [&](std::size_t k, std::size_t) {
                filler.fill(k, 0, d_waves[k].size(), channel, k);
            });
}

scratch_matrix channel_model::uncoupled_at(const layout& antennas_m,
                                           const orientations& turned_rad,
                                           const std::vector<int>& subarray_of) const
{
    channel_jacobian channel{ { rows(), antennas_m.rows() } };
    fill({ *this, antennas_m, turned_rad, subarray_of }, channel);
    return std::move(channel.value);
}

scratch_matrix channel_model::interpolated_at(const layout& antennas_m,
                                              const orientations& turned_rad,
                                              const std::vector<int>& subarray_of) const
{
    row_filler filler(*this, antennas_m, turned_rad, subarray_of);
    if (filler.sites) {
        double nearest_m = HUGE_VAL;
        for (const auto& waves : d_waves)
            for (const kernels::wave& wave : waves)
                nearest_m = std::min(nearest_m, wave.plane ? HUGE_VAL : range_m(wave));
        filler.sites->coarsen(nearest_m);
    }
    channel_jacobian channel{ { rows(), antennas_m.rows() } };
    fill(filler, channel);
    return std::move(channel.value);
}

complex_vector channel_model::path_at(int row, int path, const layout& antennas_m) const
{
    channel_jacobian channel{ { 1, antennas_m.rows() } };
    row_filler(*this, antennas_m).fill(row, path, path + 1, channel, 0);
    return channel.value.transpose();
}

std::shared_ptr<const coupling>
channel_model::coupling_at(const layout& antennas_m, const orientations& turned_rad) const
{
    return is_plain() ? nullptr : d_array->coupling_at(antennas_m, turned_rad);
}

scratch_matrix channel_model::at(const layout& antennas_m,
                                 const orientations& turned_rad) const
{
    scratch_matrix channel = uncoupled_at(antennas_m, turned_rad);
    couple_users(channel);
    if (const auto coupled = coupling_at(antennas_m, turned_rad))
        return product(channel, coupled->currents());
    return channel;
}

channel_jacobian channel_model::jacobian_at(const layout& antennas_m,
                                            const orientations& turned_rad) const
{
    channel_jacobian channel;
    for (scratch_matrix* part : { &channel.value, &channel.by_x, &channel.by_y })
        *part = scratch_matrix(rows(), antennas_m.rows());
    if (!is_plain()) {
        for (int axis = 0; d_array->can_turn() && axis < 3; ++axis)
            channel.by_rotation[axis] = scratch_matrix(rows(), antennas_m.rows());
        channel.coupled = d_array->coupling_at(antennas_m, turned_rad, true);
        channel.wavelength_m = d_carrier_wavelength_m;
    }
    fill({ *this, antennas_m, turned_rad }, channel);
    for (scratch_matrix* part : channel.parts())
        couple_users(*part);
    if (channel.coupled)
        channel.value = product(channel.value, channel.coupled->currents());
    return channel;
}

channel_model channel_model::as_seen_by(int subarray,
                                        const place& place_m,
                                        const orientations& turned_rad) const
{
    channel_model plain = *this;
    if (is_plain())
        return plain;
    const element sender = d_array->turned(turned_rad)[subarray];
    for (std::size_t k = 0; k < d_waves.size(); ++k)
        for (std::size_t l = 0; l < d_waves[k].size(); ++l)
            plain.d_waves[k][l].gain *= d_polarised[k][l].factor(sender, place_m);
    plain.d_array = nullptr;
    return plain;
}

//! From its source to the nearest place of any antenna.
double channel_model::range_m(const kernels::wave& wave) const
{
    const auto beyond_m = [&](int axis) {
        return std::max(std::abs(wave.source_m[axis]) - d_half_aperture_m[axis], 0.0);
    };
    return std::max(std::hypot(beyond_m(0), beyond_m(1), wave.source_m[2]),
                    d_medium.nearest_m());
}

double channel_model::max_amplitude(const kernels::wave& wave) const
{
    const double amplitude = std::sqrt(std::norm(wave.gain));
    if (wave.plane || d_medium.falloff == 0)
        return amplitude;
    const auto [x_m, y_m, z_m] = wave.source_m;
    return amplitude *
           std::pow(std::max(std::hypot(x_m, y_m, z_m), d_medium.nearest_m()) /
                        range_m(wave),
                    d_medium.falloff);
}

double channel_model::gain_bound(int antennas, const std::vector<double>& peaks) const
{
    const double radius_m = std::hypot(d_half_aperture_m[0], d_half_aperture_m[1]);
    double inverse_gains = 0;
    for (std::size_t k = 0; k < d_waves.size(); ++k) {
        real_vector by_subarray =
            real_vector::Zero(is_plain() ? 1 : d_array->subarrays());
        for (std::size_t l = 0; l < d_waves[k].size(); ++l) {
            const double amplitude = max_amplitude(d_waves[k][l]);
            if (is_plain())
                by_subarray[0] += amplitude;
            else
                by_subarray +=
                    amplitude * d_polarised[k][l].max_factors(*d_array, radius_m);
        }
        if (is_plain() && k < peaks.size())
            by_subarray[0] = std::min(by_subarray[0], peaks[k]);
        const double error_rms = d_errors_rms.size() != 0 ? d_errors_rms[k] : 0;
        inverse_gains +=
            1 / ((antennas * by_subarray.array() * by_subarray.array()).mean() +
                 antennas * error_rms * error_rms);
    }
    const bool coupled = !is_plain() && d_array->are_coupled();
    return (coupled ? coupling::max_norm * coupling::max_norm : 1) / inverse_gains;
}

scratch_matrix channel_at(const scenario& scenario,
                          const drop& users,
                          const layout& positions_m,
                          double offset_hz)
{
    return channel_model(users, scenario, offset_hz)
        .at(antennas_at(positions_m, element_offsets(scenario)));
}

namespace {

//! A subarray's columns of D at each point, where they do not depend on the others.
complex_matrix
channel_at_points(const scenario& scenario, const layout& points_m, double offset_hz)
{
    const antenna_array& array = scenario.array;
    check_positions(points_m, points_m.rows());
    const bool coupled = array.coupling.value_or(false);
    const orientations& turned_rad = array.orientations_rad;
    if (array.subarrays > 1 &&
        (coupled || !first_with_same_antenna(array).empty() ||
         turned_rad !=
             turned_rad.topRows(turned_rad.rows() > 0).replicate(turned_rad.rows(), 1)))
        throw bad_value("positions_m",
                        text("has ",
                             points_m.rows(),
                             " positions for ",
                             array.subarrays,
                             " subarrays, which are coupled or unlike; for any number of "
                             "points, give the scenario one subarray"));
    const channel_model model(scenario.users, scenario, offset_hz);
    const layout antennas_m = antennas_at(points_m, element_offsets(scenario));
    if (!coupled)
        return model.uncoupled_at(antennas_m);
    const int elements = array.elements_per_subarray();
    complex_matrix channel(model.rows(), antennas_m.rows());
    for (Eigen::Index n = 0; n < antennas_m.rows(); n += elements)
        channel.middleCols(n, elements) = model.at(antennas_m.middleRows(n, elements));
    return channel;
}

} // namespace

complex_matrix downlink_matrix(const scenario& given,
                               const layout& positions_m,
                               double offset_hz,
                               const std::vector<layout>& user_positions_m)
{
    scenario scenario = completed(given);
    place_users(scenario, user_positions_m);
    require_within(
        "offset_hz", offset_hz, -scenario.carrier_hz / 2, scenario.carrier_hz / 2);
    if (positions_m.rows() != scenario.array.subarrays && positions_m.rows() > 0)
        return channel_at_points(scenario, positions_m, offset_hz);
    check_positions(positions_m, scenario.array.subarrays);
    require_clear_wires(scenario, positions_m);
    return channel_at(scenario, scenario.users, positions_m, offset_hz);
}

layout antenna_positions(const scenario& scenario, const layout& positions_m)
{
    check_scenario(scenario);
    check_positions(positions_m, subarrays_of(scenario.array));
    return antennas_at(positions_m, element_offsets(scenario));
}

} // namespace gr::movant
