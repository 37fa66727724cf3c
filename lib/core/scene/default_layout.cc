// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/default_layout.h"
#include "core/base/check.h"

#include <algorithm>

namespace gr::movant {
namespace {

//! Rows as close as the spacing allows, in the region's corner; staggered if asked.
layout packed_rows(const antenna_array& array, double spacing_m, bool staggered)
{
    const auto [width_m, height_m] = array.region_m;
    const double pitch_m = array.step_m > 0
                               ? std::ceil(spacing_m / array.step_m - 1e-9) * array.step_m
                               : spacing_m;
    layout points(array.subarrays, 2);
    int row = 0;
    double x_m = 0;
    for (int m = 0; m < array.subarrays; ++m, x_m += pitch_m) {
        if (x_m > width_m + rounding_slack_m)
            x_m = ++row % 2 == 1 && staggered ? pitch_m / 2 : 0;
        points.row(m) << x_m - width_m / 2,
            row * pitch_m * (staggered ? std::sqrt(0.75) : 1) - height_m / 2;
    }
    return points;
}

} // namespace

layout default_layout(const antenna_array& array, const placement_rules& rules)
{
    const int count = array.subarrays;
    const double spacing_m = rules.min_spacing_m();
    const auto [width_m, height_m] = array.region_m;
    std::vector<layout> attempts;
    if (!array.travel_m.empty()) {
        attempts = { (rules.lowest() + rules.highest()) / 2,
                     rules.lowest(),
                     rules.highest() };
    } else if (const auto axis = rules.gantry_axis()) {
        const double pitch_m = std::max(array.region_m[*axis] / count, spacing_m);
        attempts = { grid(count, *axis == 0 ? count : 1, pitch_m, pitch_m) };
    } else {
        // The even grid, widened to the spacing; then the nearest shapes that fit.
        for (int change = 0; change < 2 * count && attempts.size() < 2; ++change) {
            const int columns =
                square_columns(count) + (change % 2 ? -(change + 1) / 2 : change / 2);
            if (columns < 1 || columns > count)
                continue;
            const int rows = rows_for(count, columns);
            if ((columns - 1) * spacing_m <= width_m + rounding_slack_m &&
                (rows - 1) * spacing_m <= height_m + rounding_slack_m)
                attempts.push_back(grid(count,
                                        columns,
                                        std::max(width_m / columns, spacing_m),
                                        std::max(height_m / rows, spacing_m)));
        }
        for (bool staggered : { false, true })
            if (const layout rows = packed_rows(array, spacing_m, staggered);
                rows.col(1).maxCoeff() <= height_m / 2 + rounding_slack_m)
                attempts.push_back(rows);
    }
    for (const layout& attempt : attempts)
        if (const auto allowed = rules.nearest_allowed(attempt))
            return *allowed;
    throw bad_value("array.subarrays",
                    text("cannot fit ",
                         count,
                         " subarrays ",
                         spacing_m,
                         " m apart",
                         rules.gantry_axis()
                             ? text(" and in order along ", "xy"[*rules.gantry_axis()])
                             : "",
                         " into ",
                         array.travel_m.empty()
                             ? text("a region of ", width_m, " x ", height_m, " m")
                             : "their travel",
                         "; make more room, or give positions_m if you know a way"));
}

} // namespace gr::movant
