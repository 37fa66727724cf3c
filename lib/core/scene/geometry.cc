// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/geometry.h"

#include <cmath>

namespace gr::movant {

layout grid(int count, int columns, double pitch_x_m, double pitch_y_m)
{
    const int rows = rows_for(count, columns);
    layout points(count, 2);
    for (int i = 0; i < count; ++i) {
        const int row = i / columns;
        points(i, 0) = (i % columns - (columns - 1) / 2.0) * pitch_x_m;
        points(i, 1) = (row - (rows - 1) / 2.0) * pitch_y_m;
    }
    return points;
}

int square_columns(int count) { return static_cast<int>(std::ceil(std::sqrt(count))); }

layout element_offsets(const scenario& scenario)
{
    const double pitch_m = scenario.wavelength_m() / 2;
    return grid(scenario.array.elements_per_subarray(),
                scenario.array.elements[0],
                pitch_m,
                pitch_m);
}

std::array<double, 2> half_aperture_m(const scenario& scenario)
{
    const auto along = [&](int axis) {
        return scenario.array.region_m[axis] / 2 +
               (scenario.array.elements[axis] - 1) * scenario.wavelength_m() / 4;
    };
    return { along(0), along(1) };
}

layout antennas_at(const layout& centres_m, const layout& offsets_m)
{
    const Eigen::Index elements = offsets_m.rows();
    layout antennas(centres_m.rows() * elements, 2);
    for (Eigen::Index m = 0; m < centres_m.rows(); ++m)
        antennas.middleRows(m * elements, elements) =
            offsets_m.rowwise() + centres_m.row(m);
    return antennas;
}

} // namespace gr::movant
