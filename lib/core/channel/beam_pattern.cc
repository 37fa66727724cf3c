// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/base/progress.h"
#include "core/channel/channel_model.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant {


complex_vector
focus_weights(const scenario& scenario, const layout& positions_m, const point& focus_m)
{
    for (double coordinate_m : focus_m)
        require_within("focus_m", coordinate_m, -limits::distance_m, limits::distance_m);
    const layout antennas_m = antenna_positions(scenario, positions_m);
    return channel_model(std::vector<point>{ focus_m }, scenario.wavelength_m())
        .at(antennas_m)
        .adjoint()
        .normalized();
}

real_vector beam_pattern(const scenario& scenario,
                         const layout& positions_m,
                         const complex_vector& weights,
                         const matrix<double, 3>& points_m)
{
    const layout antennas_m = antenna_positions(scenario, positions_m);
    if (weights.size() != antennas_m.rows() || !weights.allFinite())
        throw bad_value(
            "weights",
            text("must be ", antennas_m.rows(), " finite values, one for each antenna"));
    for (double coordinate_m : points_m.reshaped())
        require_within("points_m", coordinate_m, -limits::distance_m, limits::distance_m);
    std::vector<kernels::wave> waves;
    for (Eigen::Index n = 0; n < weights.size(); ++n)
        waves.push_back({ { antennas_m(n, 0), antennas_m(n, 1), 0 }, weights[n] });
    const real_vector x_m = points_m.col(0), y_m = points_m.col(1), z_m = points_m.col(2);
    complex_vector field(points_m.rows());
    constexpr Eigen::Index batch = 4096;
    progress_mark part_mark("beam pattern, part", (field.size() + batch - 1) / batch);
    for (Eigen::Index first = 0; first < field.size(); first += batch) {
        part_mark.next();
        const std::size_t count = std::min(batch, field.size() - first);
        allow_interruption(kernels::work_per_wave * waves.size() * count);
        kernels::sum_waves(waves,
                           { scenario.wavelength_m() },
                           { &x_m[first], &y_m[first], count, &z_m[first] },
                           { &field[first] });
    }
    return field.cwiseAbs2();
}

} // namespace gr::movant
