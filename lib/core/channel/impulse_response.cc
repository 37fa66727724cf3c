// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/impulse_response.h"
#include "core/base/matrix_product.h"
#include "core/base/units.h"
#include "core/channel/channel_model.h"
#include "core/scene/geometry.h"
#include "core/scene/paths.h"
#include "core/scene/user_array.h"

namespace gr::movant {

interpolator fractional_delay(double fraction)
{
    constexpr double taper = 7.2; // the least error at 40% of the sample rate
    const double sine = std::sin(M_PI * fraction);
    interpolator taps;
    for (int i = 0; i < taps.size(); ++i) {
        const int whole = i - (interpolator_reach - 1);
        const double time = whole - fraction, share = time / interpolator_reach;
        const double sinc =
            std::abs(time) < 1e-9 ? 1 : (whole % 2 ? sine : -sine) / (M_PI * time);
        taps[i] =
            sinc * std::exp(taper * (std::sqrt(std::max(1 - share * share, 0.0)) - 1));
    }
    return taps / taps.sum();
}

namespace {

double delay_s(const path& path, const place& antenna_m)
{
    return distance_m(path, antenna_m) / speed_of_light_m_per_s + path.excess_delay_s;
}

} // namespace

interval delay_span_s(const scenario& scenario, const drop& users)
{
    const auto [x_m, y_m] = half_aperture_m(scenario);
    interval span_s{};
    for (const user& receiver : users) {
        double reach_s = 0; // across the user's array
        if (receiver.array) {
            const auto [across_m, up_m] =
                half_aperture_m(array_alone(*receiver.array, scenario.carrier_hz));
            reach_s = std::hypot(across_m, up_m) / speed_of_light_m_per_s;
        }
        for (const path& path : paths_of(receiver, scenario)) {
            const place near_corner_m(std::copysign(x_m, towards(path)[0]),
                                      std::copysign(y_m, towards(path)[1]));
            span_s = { std::min(span_s[0], delay_s(path, near_corner_m) - reach_s),
                       std::max(span_s[1], delay_s(path, -near_corner_m) + reach_s) };
        }
    }
    return span_s;
}

double plane_wave_lead_s(const scenario& scenario)
{
    const auto [x_m, y_m] = half_aperture_m(scenario);
    for (const user& receiver : scenario.users)
        for (const path& path : receiver.paths)
            if (path.direction) // A rounded direction may be a little longer than 1.
                return std::max(std::hypot(x_m, y_m) / speed_of_light_m_per_s,
                                -delay_span_s(scenario, scenario.users)[0]);
    return 0;
}

std::vector<complex_matrix> impulse_responses(const scenario& scenario,
                                              const user& receiver,
                                              const layout& antennas_m,
                                              double sample_rate_hz,
                                              int taps,
                                              int lead_samples)
{
    const channel_model model({ receiver }, scenario);
    const layout offsets_m = antenna_offsets_m(receiver, scenario.carrier_hz);
    complex_matrix all = complex_matrix::Zero(model.rows(), antennas_m.rows() * taps);
    for (int row = 0; row < model.rows(); ++row) {
        std::vector<path> paths = paths_of(receiver, scenario);
        if (receiver.array)
            move_to_antenna(paths, receiver, offsets_m.row(row), scenario);
        for (std::size_t l = 0; l < paths.size(); ++l) {
            const complex_vector at_carrier = model.path_at(row, l, antennas_m);
            for (Eigen::Index n = 0; n < antennas_m.rows(); ++n) {
                const double samples =
                                 delay_s(paths[l], antennas_m.row(n)) * sample_rate_hz +
                                 lead_samples,
                             whole = std::floor(samples);
                if (whole + 1 >= 0 && whole + 1 + 2 * interpolator_reach <= taps)
                    all.row(row).segment(n * taps + static_cast<Eigen::Index>(whole) + 1,
                                         2 * interpolator_reach) +=
                        at_carrier[n] * fractional_delay(samples - whole);
            }
        }
    }
    model.couple_users(all);
    const auto coupled = model.coupling_at(antennas_m);
    std::vector<complex_matrix> responses;
    for (Eigen::Index row = 0; row < all.rows(); ++row) {
        responses.emplace_back(
            complex_matrix::Map(&all(row, 0), antennas_m.rows(), taps));
        if (coupled)
            responses.back() = product(coupled->currents(), responses.back());
    }
    return responses;
}

} // namespace gr::movant
