// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/random_layout.h"

#include <numeric>

namespace gr::movant {
namespace {

// Enough to part those that were pushed together; the sorting has done the coarse work.
constexpr int redraws = 16;

layout drawn_in_reach(const placement_rules& rules, random_source& random)
{
    layout drawn_m = rules.lowest();
    for (Eigen::Index i = 0; i < drawn_m.size(); ++i)
        drawn_m.data()[i] =
            random.uniform(rules.lowest().data()[i], rules.highest().data()[i]);
    return drawn_m;
}

//! Those that cannot pass each other swap coordinates until they are in order.
void sort_coordinates(const subarray_order& order, layout& positions_m)
{
    for (int axis : { 0, 1 }) {
        const std::vector<int>& all = order.ascending(axis);
        for (auto a = all.begin(); a != all.end(); ++a)
            for (auto b = a + 1; b != all.end(); ++b)
                if (order.stays_below(*a, *b, axis) &&
                    positions_m(*a, axis) > positions_m(*b, axis))
                    std::swap(positions_m(*a, axis), positions_m(*b, axis));
    }
}

//! Where the others leave room for a subarray to slide along \p axis.
interval free_interval(const placement_rules& rules,
                       const layout& positions_m,
                       int subarray,
                       int axis)
{
    interval free_m{ rules.lowest()(subarray, axis), rules.highest()(subarray, axis) };
    for (int other = 0; other < positions_m.rows(); ++other) {
        const auto gap_m = [&] {
            return rules.min_gap_m(
                axis, positions_m(subarray, 1 - axis) - positions_m(other, 1 - axis));
        };
        if (rules.order().stays_below(other, subarray, axis))
            free_m[0] = std::max(free_m[0], positions_m(other, axis) + gap_m());
        if (rules.order().stays_below(subarray, other, axis))
            free_m[1] = std::min(free_m[1], positions_m(other, axis) - gap_m());
    }
    return free_m;
}

//! One sweep of a Gibbs sampler, which tends to uniform over the allowed layouts.
void redraw_each(const placement_rules& rules, layout& positions_m, random_source& random)
{
    std::vector<int> all(positions_m.rows());
    std::iota(all.begin(), all.end(), 0);
    const place half_step_m = rules.pitch_m() / 2; // gives the end steps their full share
    for (int m : all) {
        for (int axis : { 0, 1 }) {
            if (!rules.can_move(m, axis))
                continue;
            const auto [low_m, high_m] = free_interval(rules, positions_m, m, axis);
            place centre_m = positions_m.row(m);
            centre_m[axis] =
                random.uniform(low_m - half_step_m[axis], high_m + half_step_m[axis]);
            centre_m = rules.snapped(m, centre_m);
            if (rules.fits(m, centre_m, positions_m, all))
                positions_m.row(m) = centre_m;
        }
    }
}

} // namespace

std::optional<layout> random_layout(const placement_rules& rules, random_source& random)
{
    layout wanted_m = drawn_in_reach(rules, random);
    sort_coordinates(rules.order(), wanted_m);
    auto allowed_m = rules.nearest_allowed(wanted_m);
    const bool biased = rules.has_ports() || !rules.order().empty();
    for (int sweep = 0; allowed_m && biased && sweep < redraws; ++sweep)
        redraw_each(rules, *allowed_m, random);
    return allowed_m;
}

} // namespace gr::movant
