// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/layouts/move_planner.h"
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/layouts/candidates.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {
namespace {

constexpr double slack_m = 1e-9;

double distance_to_segment(const place& point_m, const place& from_m, const place& to_m)
{
    const place along = to_m - from_m;
    const double share = std::clamp(
        (point_m - from_m).dot(along) / (along.squaredNorm() + 1e-300), 0.0, 1.0);
    return (from_m + share * along - point_m).norm();
}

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

//! The least distance between any points of two subarrays' legs. Between gantries it is
//! along their axis, and negative where they are out of order.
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

leg standing(const layout& positions_m, int subarray)
{
    return { subarray, positions_m.row(subarray), positions_m.row(subarray) };
}

//! Places to go round a subarray, from its centre: an octagon's corners, wide enough to
//! be rounded to the steps. Coarse steps also need the square, which is tighter then.
std::vector<place> ring_m(const placement_rules& rules)
{
    const double spacing_m = rules.min_spacing_m(), step_m = rules.step_m();
    const double radius_m = (1.001 * spacing_m + step_m / M_SQRT2) / std::cos(M_PI / 8);
    std::vector<place> ring;
    for (int i = 0; i < 8; ++i) {
        const double angle_rad = (i + 0.5) * M_PI / 4;
        ring.emplace_back(radius_m * place(std::cos(angle_rad), std::sin(angle_rad)));
    }
    if (step_m > 0) {
        const double side_m = std::ceil((spacing_m - slack_m) / step_m) * step_m;
        for (double x_m : { -side_m, side_m })
            for (double y_m : { -side_m, side_m })
                ring.emplace_back(x_m, y_m);
    }
    return ring;
}

//! Moves one subarray at a time round the others, which stand still.
class shunting_yard
{
public:
    shunting_yard(const placement_rules& rules, layout from_m)
        : now_m(std::move(from_m)), d_rules(rules)
    {
    }

    bool move(int subarray, const place& goal_m)
    {
        const std::vector<place> route = route_to(subarray, goal_m);
        for (const place& corner_m : route) {
            legs.push_back({ subarray, now_m.row(subarray), corner_m });
            now_m.row(subarray) = corner_m;
        }
        return !route.empty();
    }

    layout now_m;
    std::vector<leg> legs;

private:
    bool
    is_clear(int subarray, const place& from_m, const place& to_m, bool leaving) const
    {
        allow_interruption(now_m.rows());
        for (int other = 0; other < now_m.rows(); ++other) {
            const auto gap_until_m = [&](const place& end_m) {
                return gap_m(
                    d_rules, { subarray, from_m, end_m }, standing(now_m, other));
            };
            const double least_m = gap_until_m(to_m) + slack_m;
            if (other != subarray && least_m < d_rules.min_spacing_m() &&
                !(leaving && least_m >= gap_until_m(from_m)))
                return false;
        }
        return true;
    }

    //! The corners of a ring round each other subarray, where they are in reach.
    std::vector<place> corners(int subarray) const
    {
        const std::vector<place> ring = ring_m(d_rules);
        std::vector<place> found;
        for (int other = 0; other < now_m.rows(); ++other) {
            for (const place& offset_m : ring) {
                const place corner_m =
                    d_rules.snapped(subarray, now_m.row(other) + offset_m);
                if (other != subarray && is_clear(subarray, corner_m, corner_m, false))
                    found.push_back(corner_m);
            }
        }
        return found;
    }

    //! A* over those corners. Empty if there is no way.
    std::vector<place> route_to(int subarray, const place& goal_m) const
    {
        const place start_m = now_m.row(subarray);
        if (is_clear(subarray, start_m, goal_m, true))
            return { goal_m };
        if (!is_clear(subarray, goal_m, goal_m, false))
            return {};
        std::vector<place> nodes = corners(subarray);
        nodes.insert(nodes.begin(), { start_m, goal_m });
        const double never = std::numeric_limits<double>::infinity();
        std::vector<double> cost(nodes.size(), never), promise = cost;
        std::vector<std::size_t> before(nodes.size());
        cost[0] = promise[0] = 0;
        for (;;) {
            const std::size_t at =
                std::min_element(promise.begin(), promise.end()) - promise.begin();
            if (std::exchange(promise[at], never) == never)
                return {};
            if (at == 1)
                break;
            for (std::size_t next = 1; next < nodes.size(); ++next) {
                const double reached = cost[at] + (nodes[next] - nodes[at]).norm();
                if (reached < cost[next] - slack_m &&
                    is_clear(subarray, nodes[at], nodes[next], at == 0)) {
                    cost[next] = reached;
                    promise[next] = reached + (goal_m - nodes[next]).norm();
                    before[next] = at;
                }
            }
        }
        std::vector<place> route;
        for (std::size_t at = 1; at != 0; at = before[at])
            route.insert(route.begin(), nodes[at]);
        return route;
    }

    const placement_rules& d_rules;
};

//! Sends one of those that stand in the way of a waiting subarray to some free spot.
void make_room(shunting_yard& yard,
               const placement_rules& rules,
               const layout& targets_m,
               int waiting,
               random_source& random)
{
    std::vector<int> in_the_way;
    for (int other = 0; other < targets_m.rows(); ++other)
        if (other != waiting && rules.can_move(other) &&
            distance_to_segment(yard.now_m.row(other),
                                yard.now_m.row(waiting),
                                targets_m.row(waiting)) < 1.2 * rules.min_spacing_m())
            in_the_way.push_back(other);
    if (in_the_way.empty())
        return;
    const int blocker = in_the_way[random.bits() % in_the_way.size()];
    for (int attempt = 1; attempt <= 12; ++attempt) {
        const double reach_m = (1 + attempt / 2.0) * rules.min_spacing_m();
        const place spot_m =
            random_step(rules, blocker, yard.now_m.row(blocker), reach_m, random);
        if ((spot_m - targets_m.row(waiting)).norm() >= rules.min_spacing_m() &&
            yard.move(blocker, spot_m)) {
            yard.move(waiting, targets_m.row(waiting));
            return;
        }
    }
}

//! Returns a subarray that could not be brought home, or -1.
int shunt(shunting_yard& yard,
          const placement_rules& rules,
          const layout& targets_m,
          random_source& random)
{
    for (int detours = 0;;) {
        std::vector<int> waiting;
        bool moved = false;
        for (int m = 0; m < targets_m.rows(); ++m) {
            if (yard.now_m.row(m) == targets_m.row(m))
                continue;
            if (yard.move(m, targets_m.row(m)))
                moved = true;
            else
                waiting.push_back(m);
        }
        if (waiting.empty())
            return -1;
        if (moved)
            continue;
        if (++detours > 8 + targets_m.rows())
            return waiting[0];
        make_room(
            yard, rules, targets_m, waiting[random.bits() % waiting.size()], random);
    }
}

//! Each leg joins the earliest step that comes after every leg that it comes near.
std::vector<move_step> in_parallel(const placement_rules& rules,
                                   const std::vector<leg>& legs)
{
    std::vector<move_step> steps;
    for (const leg& next : legs) {
        const auto conflicts = [&](const leg& other) {
            return other.subarray == next.subarray ||
                   gap_m(rules, other, next) < rules.min_spacing_m();
        };
        std::size_t step = steps.size();
        while (step > 0 &&
               std::none_of(steps[step - 1].begin(), steps[step - 1].end(), conflicts))
            --step;
        steps.resize(std::max(steps.size(), step + 1));
        steps[step].push_back(next);
    }
    return steps;
}

//! Gantries cannot stand in the wrong order, so the scenario or the wiring is wrong, and
//! putting them right would drive one into the other.
void require_gantries_in_order(const placement_rules& rules, const layout& from_m)
{
    const auto axis = rules.gantry_axis();
    for (int m = 1; axis && m < from_m.rows(); ++m)
        if (from_m(m, *axis) < from_m(m - 1, *axis) - slack_m)
            throw bad_value("array.mechanics",
                            text("is ordered_",
                                 "xy"[*axis],
                                 ", but subarray ",
                                 m,
                                 " stands at ",
                                 from_m(m, *axis),
                                 " m, below subarray ",
                                 m - 1,
                                 " at ",
                                 from_m(m - 1, *axis),
                                 " m; number the gantries from the lowest up"));
}

} // namespace

std::vector<move_step>
plan_moves(const placement_rules& rules, const layout& from_m, const layout& targets_m)
{
    rules.require(targets_m, "positions_m");
    require_gantries_in_order(rules, from_m);
    random_source random(0, purpose::search);
    int stuck = 0;
    for (int attempt = 0; attempt < 6; ++attempt) {
        shunting_yard yard(rules, from_m);
        stuck = shunt(yard, rules, targets_m, random);
        if (stuck < 0)
            return in_parallel(rules, yard.legs);
    }
    throw bad_value("positions_m",
                    text("found no way for subarray ",
                         stuck,
                         " that keeps ",
                         rules.min_spacing_m(),
                         " m from the others"));
}

} // namespace gr::movant
