// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/bound.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/channel/channel_model.h"
#include "core/scene/trust.h"
#include "core/scene/user_array.h"
#include <gnuradio/movant/channel.h>

#include <algorithm>

namespace gr::movant {
namespace {

// A field's peaks are half a wavelength apart at the least.
constexpr double first_step_wavelengths = 0.25, max_grid_points = 1e6;
constexpr int zooms = 7;
constexpr std::size_t peaks_followed = 32;

struct trusted_point {
    place at_m;
    const rectangle* within_m;
    double magnitude = 0;
};

//! Empty if they would be too many.
std::vector<trusted_point> trusted_grid(const std::vector<rectangle>& places_m,
                                        double step_m)
{
    std::vector<trusted_point> points;
    for (const rectangle& r : places_m) {
        const double columns = std::ceil((r.x[1] - r.x[0]) / step_m) + 1,
                     rows = std::ceil((r.y[1] - r.y[0]) / step_m) + 1;
        if (points.size() + columns * rows > max_grid_points)
            return {};
        for (int i = 0; i < columns; ++i)
            for (int j = 0; j < rows; ++j)
                points.push_back({ { std::min(r.x[0] + i * step_m, r.x[1]),
                                     std::min(r.y[0] + j * step_m, r.y[1]) },
                                   &r });
    }
    return points;
}

//! The largest magnitude of a user's channel where it is trusted. The sum of its paths'
//! magnitudes is far above that, since a fit's paths are many, or cancel.
double trusted_peak(const user& fitted, const scenario& scenario)
{
    std::vector<rectangle> places_m;
    const auto [half_x_m, half_y_m] = half_aperture_m(scenario);
    const double slack_m = max_trust_slack_m(scenario.wavelength_m());
    for (const auto& [x, y] : fitted.trusted_m)
        if (const auto across =
                overlap({ x[0] - slack_m, x[1] + slack_m }, { -half_x_m, half_x_m }, 0))
            if (const auto up = overlap(
                    { y[0] - slack_m, y[1] + slack_m }, { -half_y_m, half_y_m }, 0))
                places_m.push_back({ *across, *up });
    double step_m = first_step_wavelengths * scenario.wavelength_m();
    std::vector<trusted_point> points = trusted_grid(places_m, step_m);
    if (points.empty())
        return HUGE_VAL;
    const channel_model model({ fitted }, scenario);
    // The first grid's highest points are each moved to the best of their neighbours.
    for (int zoom = 0; zoom <= zooms; ++zoom, step_m /= 2) {
        const layout steps_m = zoom == 0 ? grid(1, 1, 0, 0) : grid(9, 3, step_m, step_m);
        layout tried_m(points.size() * steps_m.rows(), 2);
        for (Eigen::Index i = 0; i < tried_m.rows(); ++i) {
            const auto& [at_m, r, magnitude] = points[i / steps_m.rows()];
            tried_m.row(i) = (at_m + steps_m.row(i % steps_m.rows()))
                                 .cwiseMax(place(r->x[0], r->y[0]))
                                 .cwiseMin(place(r->x[1], r->y[1]));
        }
        const scratch_matrix field = model.at(tried_m);
        for (Eigen::Index i = 0; i < tried_m.rows(); ++i)
            if (trusted_point& each = points[i / steps_m.rows()];
                std::abs(field(0, i)) > each.magnitude)
                each = { tried_m.row(i), each.within_m, std::abs(field(0, i)) };
        const auto last = points.begin() + std::min(peaks_followed, points.size());
        std::partial_sort(points.begin(), last, points.end(), [](auto& a, auto& b) {
            return a.magnitude > b.magnitude;
        });
        points.erase(last, points.end());
    }
    // What the last step may have missed.
    return points[0].magnitude / std::cos(2 * two_pi * step_m / scenario.wavelength_m());
}

} // namespace

void require_fixed_antennas(const drop& users)
{
    if (has_arrays(users))
        throw bad_value(
            "users",
            "have arrays, and the paper's bounds hold only for users with one "
            "fixed antenna");
}

double bound_db_checked(const scenario& scenario, bool extrapolate)
{
    require_fixed_antennas(scenario.users);
    const channel_model model(scenario.users, scenario);
    std::vector<double> peaks;
    for (const user& each : scenario.users)
        peaks.push_back(extrapolate || each.trusted_m.empty() || !model.is_plain()
                            ? HUGE_VAL
                            : trusted_peak(each, scenario));
    // An antenna may be blind to a user, and files cannot hold minus infinity.
    const double gain =
        std::max(model.gain_bound(scenario.array.antennas(), peaks), 1e-100);
    return to_db(gain * scenario.tx_power_w() / scenario.noise_w());
}

double bound_db(const scenario& scenario)
{
    return bound_db_checked(completed(scenario), false);
}

} // namespace gr::movant
