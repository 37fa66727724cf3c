// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/placement/candidates.h"

#include <algorithm>
#include <map>
#include <utility>

namespace gr::movant {

std::vector<std::vector<int>> reach_groups(const placement_rules& rules)
{
    std::map<std::array<double, 5>, std::vector<int>> by_reach;
    for (int m = 0; m < rules.lowest().rows(); ++m)
        by_reach[{ rules.lowest()(m, 0),
                   rules.lowest()(m, 1),
                   rules.highest()(m, 0),
                   rules.highest()(m, 1),
                   1.0 * rules.first_interchangeable(m) }]
            .push_back(m);
    std::vector<std::vector<int>> groups;
    groups.reserve(by_reach.size());
    for (const auto& [reach, members] : by_reach)
        groups.push_back(members);
    return groups;
}

layout points_in_reach(const placement_rules& rules,
                       int subarray,
                       int count,
                       random_source& random)
{
    const auto [lowest_m, highest_m] = rules.outermost_steps(subarray);
    const place extent_m = highest_m - lowest_m;
    if (extent_m.isZero(0))
        return lowest_m;
    if (rules.step_m() > 0 && rules.step_counts(subarray).prod() <= count)
        return rules.all_steps(subarray);
    // A jittered lattice by the golden ratio covers evenly. It overshoots, to land on the
    // edges.
    const double overshoot = 0.25 / std::sqrt(count), first = random.uniform();
    layout points_m(count, 2);
    for (int i = 0; i < count; ++i) {
        const double across = (i + random.uniform()) / count,
                     up = first + 0.6180339887498949 * i +
                          2 * overshoot * random.uniform();
        const place share(across, up - std::floor(up));
        points_m.row(i) =
            rules.snapped(subarray,
                          lowest_m + extent_m.cwiseProduct((1 + 2 * overshoot) * share -
                                                           place::Constant(overshoot)));
    }
    return points_m;
}

layout stacked(const layout& top, const layout& bottom)
{
    layout both(top.rows() + bottom.rows(), 2);
    both.topRows(top.rows()) = top;
    both.bottomRows(bottom.rows()) = bottom;
    return both;
}

int share_of(int count, const std::vector<int>& group, const placement_rules& rules)
{
    return std::max<int>(count * group.size() / rules.lowest().rows(), 1);
}

place random_step(const placement_rules& rules,
                  int subarray,
                  const place& from_m,
                  double distance_m,
                  random_source& random)
{
    const double x_m = random.uniform(-distance_m, distance_m),
                 y_m = random.uniform(-distance_m, distance_m);
    return rules.snapped(subarray, from_m + place(x_m, y_m));
}

layout points_in_region(const placement_rules& rules, int count, random_source& random)
{
    layout points_m;
    for (const std::vector<int>& group : reach_groups(rules))
        points_m = stacked(
            points_m,
            points_in_reach(rules, group[0], share_of(count, group, rules), random));
    return points_m;
}

layout points_near(const placement_rules& rules,
                   const layout& positions_m,
                   int each,
                   double distance_m,
                   random_source& random)
{
    layout points_m(positions_m.rows() * each, 2);
    for (int i = 0; i < points_m.rows(); ++i)
        points_m.row(i) =
            random_step(rules, i / each, positions_m.row(i / each), distance_m, random);
    return points_m;
}

std::vector<int> round_robin_owners(const placement_rules& rules, const layout& points_m)
{
    const int subarrays = rules.lowest().rows();
    std::vector<int> owners(points_m.rows());
    for (int i = 0, next = 0; i < points_m.rows(); ++i, ++next) {
        for (int passed = 0; i >= subarrays && passed < subarrays &&
                             !rules.reaches(next % subarrays, points_m.row(i));
             ++passed)
            ++next;
        owners[i] = next %= subarrays;
    }
    return owners;
}

bool occupancy::collides(int subarray, int point) const
{
    const place centre_m = d_points_m.row(point);
    std::size_t& cleared = d_cleared_moves[point];
    for (std::size_t move = cleared; move < d_moved.size(); ++move) {
        const int other = d_moved[move];
        if (other >= static_cast<int>(chosen.size()) ||
            !d_rules.collide(centre_m - d_points_m.row(chosen[other])))
            cleared += move == cleared;
        else if (other != subarray)
            return true;
    }
    return false;
}

std::vector<int> occupancy::best_free(int subarray,
                                      const real_vector& scores,
                                      std::size_t count,
                                      double to_beat) const
{
    const subarray_order& order = d_rules.order();
    std::vector<int> impassable;
    d_last_chosen.resize(chosen.size(), -1);
    for (int other = 0; other < static_cast<int>(chosen.size()); ++other) {
        if (std::exchange(d_last_chosen[other], chosen[other]) != chosen[other])
            d_moved.push_back(other);
        if (order.binds(subarray, other) && !d_rules.can_swap_targets(subarray, other))
            impassable.push_back(other);
    }
    const auto is_free = [&](int point) {
        const place centre_m = d_points_m.row(point);
        return d_rules.reaches(subarray, centre_m) &&
               (d_owners.empty() ||
                d_rules.are_interchangeable(subarray, d_owners[point])) &&
               !collides(subarray, point) &&
               std::all_of(impassable.begin(), impassable.end(), [&](int other) {
                   return order.allows(
                       subarray, other, centre_m - d_points_m.row(chosen[other]));
               });
    };
    std::vector<int> best;
    for (int c = 0; c < scores.size(); ++c) {
        if (!(scores[c] > to_beat) || !is_free(c))
            continue;
        best.insert(std::find_if(best.begin(),
                                 best.end(),
                                 [&](int other) { return scores[other] < scores[c]; }),
                    c);
        if (best.size() > count) {
            best.pop_back();
            to_beat = scores[best.back()];
        }
    }
    return best;
}

} // namespace gr::movant
