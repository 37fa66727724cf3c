// SPDX-License-Identifier: GPL-3.0-or-later
// The part of placement_rules that keeps subarrays in some rectangles of their reach.
#include "core/base/interruption.h"
#include "core/placement/placement_rules.h"
#include "core/scene/trust.h"

namespace gr::movant {
namespace {

//! The part of a rectangle's side that is in \p reach_m, from its first step to its last.
std::optional<interval> usable_side(const interval& side_m,
                                    const interval& reach_m,
                                    double step_m,
                                    double step_origin_m,
                                    double slack_m)
{
    const auto part_m = overlap(side_m, reach_m, slack_m);
    // A rail's fixed coordinate need not be a whole number of steps.
    if (!part_m || step_m == 0 || reach_m[0] == reach_m[1])
        return part_m;
    const double low_m = std::max((*part_m)[0] - slack_m, reach_m[0] - rounding_slack_m),
                 high_m = std::min((*part_m)[1] + slack_m, reach_m[1] + rounding_slack_m);
    const interval steps_m{
        std::ceil((low_m - step_origin_m) / step_m) * step_m + step_origin_m,
        std::floor((high_m - step_origin_m) / step_m) * step_m + step_origin_m
    };
    return steps_m[0] <= steps_m[1] ? overlap(steps_m, reach_m, slack_m) : std::nullopt;
}

} // namespace

bool placement_rules::confine_to_rectangles(const std::vector<rectangle>& rectangles_m,
                                            double slack_m)
{
    const layout lowest = d_lowest, highest = d_highest;
    d_rectangles_m.assign(lowest.rows(), nullptr);
    for (int m = 0; m < lowest.rows(); ++m) {
        if (!can_move(m))
            continue;
        if (m > 0 && lowest.row(m) == lowest.row(m - 1) &&
            highest.row(m) == highest.row(m - 1)) {
            d_rectangles_m[m] = d_rectangles_m[m - 1];
            d_lowest.row(m) = d_lowest.row(m - 1);
            d_highest.row(m) = d_highest.row(m - 1);
            continue;
        }
        const auto usable = [&](const interval& side_m, int axis) {
            return usable_side(side_m,
                               { lowest(m, axis), highest(m, axis) },
                               d_pitch_m[axis],
                               d_step_origin_m[axis],
                               slack_m);
        };
        std::vector<rectangle> usable_m;
        d_lowest.row(m) = highest.row(m);
        d_highest.row(m) = lowest.row(m);
        for (const rectangle& allowed : rectangles_m) {
            const auto x = usable(allowed.x, 0), y = usable(allowed.y, 1);
            if (!x || !y)
                continue;
            usable_m.push_back({ *x, *y });
            d_lowest.row(m) = d_lowest.row(m).cwiseMin(place((*x)[0], (*y)[0]));
            d_highest.row(m) = d_highest.row(m).cwiseMax(place((*x)[1], (*y)[1]));
        }
        if (usable_m.empty())
            return false;
        d_rectangles_m[m] =
            std::make_shared<const std::vector<rectangle>>(std::move(usable_m));
    }
    return true;
}

placement_rules::box placement_rules::nearest_allowed_box(int subarray,
                                                          const place& centre_m) const
{
    box nearest = reach(subarray);
    if (d_rectangles_m.empty() || !d_rectangles_m[subarray])
        return nearest;
    allow_interruption(d_rectangles_m[subarray]->size());
    double min_m2 = HUGE_VAL;
    for (const rectangle& allowed : *d_rectangles_m[subarray]) {
        const box candidate{ { allowed.x[0], allowed.y[0] },
                             { allowed.x[1], allowed.y[1] } };
        const double distance_m2 = (candidate.clamped(centre_m) - centre_m).squaredNorm();
        if (distance_m2 < min_m2) {
            min_m2 = distance_m2;
            nearest = candidate;
        }
        if (min_m2 == 0)
            break;
    }
    return nearest;
}

} // namespace gr::movant
