// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/channel_model.h"
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/base/thread_team.h"
#include "core/base/units.h"
#include "core/scene/geometry.h"
#include "core/scene/paths.h"
#include "core/scene/validation.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant {

layout sloped_channel::gradient(const complex_matrix& sensitivity,
                                Eigen::Index subarrays) const
{
    const auto real_product = [](complex a, complex b) {
        return a.real() * b.real() - a.imag() * b.imag();
    };
    layout by_antenna = layout::Zero(value.cols(), 2);
    for (Eigen::Index k = 0; k < value.rows(); ++k) {
        for (Eigen::Index n = 0; n < value.cols(); ++n) {
            by_antenna(n, 0) += real_product(sensitivity(k, n), by_x(k, n));
            by_antenna(n, 1) += real_product(sensitivity(k, n), by_y(k, n));
        }
    }
    const Eigen::Index elements = value.cols() / subarrays;
    layout by_centre(subarrays, 2);
    for (Eigen::Index m = 0; m < subarrays; ++m)
        by_centre.row(m) = by_antenna.middleRows(m * elements, elements).colwise().sum();
    return by_centre;
}

// Across the plane z = 0 a source's cosine goes as one over its distance, as falloff
// does.
channel_model::channel_model(const drop& users,
                             const scenario& scenario,
                             double offset_hz)
    : d_medium{ speed_of_light_m_per_s / (scenario.carrier_hz + offset_hz),
                scenario.amplitude_falloff + scenario.array.element_cosine_power / 2 },
      d_half_aperture_m(half_aperture_m(scenario))
{
    d_waves.reserve(users.size());
    for (const user& who : users) {
        auto& waves = d_waves.emplace_back();
        waves.reserve(who.paths.size() + 1);
        for (const path& path : paths_of(who, scenario))
            waves.push_back(
                { towards(path),
                  offset_hz == 0
                      ? path.gain
                      : path.gain *
                            std::polar(1.0, -two_pi * offset_hz * path.excess_delay_s),
                  path.direction.has_value() });
    }
}

channel_model::channel_model(const std::vector<point>& sources_m, double wavelength_m)
    : d_medium{ wavelength_m }
{
    for (const point& source_m : sources_m)
        d_waves.push_back({ { source_m, 1 } });
}

void channel_model::fill(const layout& antennas_m, kernels::field_view field) const
{
    const real_vector x_m = antennas_m.col(0), y_m = antennas_m.col(1);
    const std::size_t count = antennas_m.rows();
    const auto one_user = [&](std::size_t k, std::size_t) {
        const auto row = [&](complex* all) { return all ? all + k * count : nullptr; };
        allow_interruption(kernels::work_per_wave * d_waves[k].size() * count);
        kernels::sum_waves(d_waves[k],
                           d_medium,
                           { x_m.data(), y_m.data(), count },
                           { row(field.value), row(field.by_x), row(field.by_y) });
    };
    if (!d_waves.empty())
        thread_team::current().share_each(
            { d_waves.size(), kernels::work_per_wave * d_waves[0].size() * count },
            one_user);
}

scratch_matrix channel_model::at(const layout& antennas_m) const
{
    scratch_matrix channel(users(), antennas_m.rows());
    fill(antennas_m, { channel.data() });
    return channel;
}

sloped_channel channel_model::sloped_at(const layout& antennas_m) const
{
    sloped_channel channel;
    for (scratch_matrix* part : { &channel.value, &channel.by_x, &channel.by_y })
        *part = scratch_matrix(users(), antennas_m.rows());
    fill(antennas_m, { channel.value.data(), channel.by_x.data(), channel.by_y.data() });
    return channel;
}

double channel_model::gain_bound(int antennas) const
{
    double cost = 0;
    for (const auto& waves : d_waves) {
        double amplitude = 0;
        for (const auto& [source_m, gain, plane] : waves) {
            const auto beyond_m = [&, &at_m = source_m](int axis) {
                return std::max(std::abs(at_m[axis]) - d_half_aperture_m[axis], 0.0);
            };
            const auto nearness = [&, &at_m = source_m] {
                return std::max(std::hypot(at_m[0], at_m[1], at_m[2]),
                                d_medium.nearest_m()) /
                       std::max(std::hypot(beyond_m(0), beyond_m(1), at_m[2]),
                                d_medium.nearest_m());
            };
            const bool even = plane || d_medium.falloff == 0;
            amplitude += std::sqrt(std::norm(gain)) *
                         (even ? 1 : std::pow(nearness(), d_medium.falloff));
        }
        cost += 1 / (antennas * amplitude * amplitude);
    }
    return 1 / cost;
}

scratch_matrix channel_at(const scenario& scenario,
                          const drop& users,
                          const layout& positions_m,
                          double offset_hz)
{
    return channel_model(users, scenario, offset_hz)
        .at(antennas_at(positions_m, element_offsets(scenario)));
}

complex_matrix
downlink_matrix(const scenario& given, const layout& positions_m, double offset_hz)
{
    const scenario scenario = completed(given);
    check_positions(positions_m, scenario.array.subarrays);
    require_within(
        "offset_hz", offset_hz, -scenario.carrier_hz / 2, scenario.carrier_hz / 2);
    return channel_at(scenario, scenario.users, positions_m, offset_hz);
}

double bound_db_checked(const scenario& scenario)
{
    const double gain =
        channel_model(scenario.users, scenario).gain_bound(scenario.array.antennas());
    return to_db(gain * scenario.tx_power_w() / scenario.noise_w());
}

double bound_db(const scenario& scenario)
{
    return bound_db_checked(completed(scenario));
}

layout antenna_positions(const scenario& scenario, const layout& positions_m)
{
    check_scenario(scenario);
    check_positions(positions_m, scenario.array.subarrays);
    return antennas_at(positions_m, element_offsets(scenario));
}

} // namespace gr::movant
