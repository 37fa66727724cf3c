// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/planning/detour_router.h"
#include "core/base/interruption.h"

#include <Eigen/LU>

#include <algorithm>

namespace gr::movant {
namespace {

double distance_between(const leg& a, const leg& b)
{
    const auto side = [](const leg& line, const place& p) {
        const place along = line.to_m - line.from_m, offset = p - line.from_m;
        return along[0] * offset[1] - along[1] * offset[0];
    };
    if (side(a, b.from_m) * side(a, b.to_m) < 0 &&
        side(b, a.from_m) * side(b, a.to_m) < 0)
        return 0;
    return std::min({ distance_to_segment(a.from_m, b.from_m, b.to_m),
                      distance_to_segment(a.to_m, b.from_m, b.to_m),
                      distance_to_segment(b.from_m, a.from_m, a.to_m),
                      distance_to_segment(b.to_m, a.from_m, a.to_m) });
}

leg standing(const layout& positions_m, int subarray)
{
    return { subarray, positions_m.row(subarray), positions_m.row(subarray) };
}

//! Places for \p subarray to go round \p other, from that one's centre: an octagon's
//! corners, wide enough to be rounded to the steps. Coarse steps and close outlines also
//! need the rectangle, which is tighter then.
std::vector<place> ring_m(const placement_rules& rules, int subarray, int other)
{
    const double step_m = rules.step_m(), r = M_SQRT1_2;
    const auto room_m = [&](const place& direction) {
        return std::max(rules.min_spacing_m(),
                        rules.outlines().extent_m(subarray, other, direction));
    };
    const std::array<place, 5> normals{
        { { 1, 0 }, { r, r }, { 0, 1 }, { -r, r }, { -1, 0 } }
    };
    std::vector<place> ring(8);
    for (int i = 0; i < 4; ++i) {
        Eigen::Matrix2d sides;
        sides << normals[i], normals[i + 1];
        const Eigen::Array2d apart_m(room_m(normals[i]), room_m(normals[i + 1]));
        ring[i] = sides.inverse() * (1.001 * apart_m + step_m / M_SQRT2).matrix();
        ring[i + 4] = -ring[i];
    }
    if (step_m == 0 && rules.outlines().empty())
        return ring;
    place side_m(room_m(normals[0]), room_m(normals[2]));
    if (step_m > 0)
        side_m = ((side_m.array() - planning_slack_m) / step_m).ceil() * step_m;
    for (double x_m : { -side_m[0], side_m[0] })
        for (double y_m : { -side_m[1], side_m[1] })
            ring.emplace_back(x_m, y_m);
    return ring;
}

} // namespace

double clearance_m(const placement_rules& rules, const leg& a, const leg& b)
{
    return rules.outlines().clearance_m(
        a.subarray,
        b.subarray,
        (a.from_m + a.to_m - b.from_m - b.to_m) / 2,
        { (a.to_m - a.from_m) / 2, (b.to_m - b.from_m) / 2 });
}

double gap_m(const placement_rules& rules, const leg& a, const leg& b)
{
    const auto axis = rules.gantry_axis();
    if (!axis)
        return b.from_m == b.to_m ? distance_to_segment(b.from_m, a.from_m, a.to_m)
                                  : distance_between(a, b);
    const leg &lower = a.subarray < b.subarray ? a : b,
              &upper = a.subarray < b.subarray ? b : a;
    return std::min(upper.from_m[*axis], upper.to_m[*axis]) -
           std::max(lower.from_m[*axis], lower.to_m[*axis]);
}

bool detour_router::move(int subarray, const place& goal_m)
{
    const std::vector<place> route = route_to(subarray, goal_m);
    for (const place& corner_m : route) {
        legs.push_back({ subarray, now_m.row(subarray), corner_m });
        now_m.row(subarray) = corner_m;
    }
    return !route.empty();
}

bool detour_router::is_clear(int subarray,
                             const place& from_m,
                             const place& to_m,
                             bool leaving)
{
    allow_interruption(now_m.rows());
    d_checks_left -= now_m.rows();
    const double spacing_m = d_rules.min_spacing_m(),
                 reach_m = std::max(spacing_m, d_rules.outlines().reach_m());
    const place low_m = from_m.cwiseMin(to_m).array() - reach_m,
                high_m = from_m.cwiseMax(to_m).array() + reach_m;
    for (int other = 0; other < now_m.rows(); ++other) {
        const place spot_m = now_m.row(other);
        const bool far = !d_rules.gantry_axis() &&
                         (low_m - spot_m).cwiseMax(spot_m - high_m).maxCoeff() > 0;
        if (far || other == subarray)
            continue;
        const auto gap_until_m = [&](const place& end_m) {
            return gap_m(d_rules, { subarray, from_m, end_m }, standing(now_m, other));
        };
        const double closest_m = gap_until_m(to_m) + planning_slack_m;
        if (closest_m < spacing_m && !(leaving && closest_m >= gap_until_m(from_m)))
            return false;
        if (!outlines_clear({ subarray, from_m, to_m }, other, leaving))
            return false;
    }
    return true;
}

bool detour_router::outlines_clear(const leg& move, int other, bool leaving) const
{
    const outlines& shapes = d_rules.outlines();
    if (shapes.empty())
        return true;
    const int m = move.subarray;
    const place spot_m = now_m.row(other), start_m = move.from_m - spot_m;
    const double closest_m =
        clearance_m(d_rules, move, standing(now_m, other)) + planning_slack_m;
    if (closest_m >= 0)
        return true;
    // Wires may end closer than they may pass.
    if (move.to_m == d_targets_m.row(m) && spot_m == d_targets_m.row(other) &&
        closest_m >= shapes.clearance_m(m, other, move.to_m - spot_m))
        return true;
    // Within an overlap the clearance tells nothing, so there the centres must part.
    return leaving && closest_m >= shapes.clearance_m(m, other, start_m) &&
           (!shapes.overlap(m, other, start_m) ||
            start_m.dot(move.to_m - move.from_m) >= 0);
}

std::vector<place> detour_router::corners(int subarray)
{
    std::vector<place> found;
    for (int other = 0; other < now_m.rows(); ++other) {
        for (const place& offset_m : ring_m(d_rules, subarray, other)) {
            const place corner_m = d_rules.snapped(subarray, now_m.row(other) + offset_m);
            if (other != subarray && is_clear(subarray, corner_m, corner_m, false))
                found.push_back(corner_m);
        }
    }
    return found;
}

std::vector<place> detour_router::route_to(int subarray, const place& goal_m)
{
    const place start_m = now_m.row(subarray);
    if (is_clear(subarray, start_m, goal_m, true))
        return { goal_m };
    const bool on_rail =
        d_rules.reaches(subarray, start_m) &&
        !(d_rules.can_move(subarray, 0) && d_rules.can_move(subarray, 1));
    if (on_rail || d_rules.gantry_axis() || is_spent() ||
        !is_clear(subarray, goal_m, goal_m, false))
        return {};
    std::vector<place> nodes = corners(subarray);
    nodes.insert(nodes.begin(), { start_m, goal_m });
    const double infinity = std::numeric_limits<double>::infinity();
    std::vector<double> cost(nodes.size(), infinity), estimate = cost;
    std::vector<std::size_t> before(nodes.size());
    cost[0] = estimate[0] = 0;
    for (;;) {
        const std::size_t at =
            std::min_element(estimate.begin(), estimate.end()) - estimate.begin();
        if (std::exchange(estimate[at], infinity) == infinity || is_spent())
            return {};
        if (at == 1)
            break;
        for (std::size_t next = 1; next < nodes.size(); ++next) {
            const double reached = cost[at] + (nodes[next] - nodes[at]).norm();
            if (reached < cost[next] - planning_slack_m &&
                is_clear(subarray, nodes[at], nodes[next], at == 0)) {
                cost[next] = reached;
                estimate[next] = reached + (goal_m - nodes[next]).norm();
                before[next] = at;
            }
        }
    }
    std::vector<place> route;
    for (std::size_t at = 1; at != 0; at = before[at])
        route.insert(route.begin(), nodes[at]);
    return route;
}

} // namespace gr::movant
