// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/default_layout.h"
#include "core/base/check.h"
#include "core/scene/waveguides.h"

#include <algorithm>

namespace gr::movant {
namespace {

//! Rows as close as the spacing allows, in the region's corner; staggered if asked.
layout packed_rows(const placement_rules& rules, bool staggered)
{
    const place corner_m = rules.lowest().row(0);
    place pitch_m = place::Constant(rules.min_spacing_m());
    if (rules.step_m() > 0)
        pitch_m = (pitch_m.cwiseQuotient(rules.pitch_m()).array() - 1e-9).ceil() *
                  rules.pitch_m().array();
    layout points(rules.lowest().rows(), 2);
    int row = 0;
    double x_m = 0;
    for (int m = 0; m < points.rows(); ++m, x_m += pitch_m[0]) {
        if (x_m > -2 * corner_m[0] + rounding_slack_m)
            x_m = ++row % 2 == 1 && staggered ? pitch_m[0] / 2 : 0;
        points.row(m) << x_m + corner_m[0],
            row * pitch_m[1] * (staggered ? std::sqrt(0.75) : 1) + corner_m[1];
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
    if (const auto& guides = array.waveguides) {
        if (const auto allowed =
                rules.nearest_allowed(centred_on_guides(*guides, spacing_m, true)))
            return *allowed;
        throw bad_value("array.waveguides.antennas",
                        text("cannot fit ",
                             guides->antennas,
                             " antennas ",
                             spacing_m,
                             " m apart on ",
                             array.ports ? "the ports of " : "",
                             "a guide of ",
                             guides->x_m[1] - guides->x_m[0],
                             " m"));
    }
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
            if (const layout rows = packed_rows(rules, staggered);
                rows.col(1).maxCoeff() <= height_m / 2 + rounding_slack_m)
                attempts.push_back(rows);
    }
    for (const layout& attempt : attempts)
        if (const auto allowed = rules.nearest_allowed(attempt))
            return *allowed;
    throw bad_value(
        "array.subarrays",
        text("cannot fit ",
             count,
             " subarrays ",
             spacing_m,
             " m apart",
             rules.gantry_axis()
                 ? text(" and in order along ", "xy"[*rules.gantry_axis()])
                 : "",
             array.ports
                 ? text(" on ", (*array.ports)[0], " x ", (*array.ports)[1], " ports")
                 : "",
             " into ",
             array.travel_m.empty() ? text("a region of ", width_m, " x ", height_m, " m")
                                    : "their travel",
             "; make more room, or give positions_m if you know a way"));
}

} // namespace gr::movant
