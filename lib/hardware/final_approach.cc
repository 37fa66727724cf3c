// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/final_approach.h"
#include "core/base/check.h"

namespace gr::movant::hardware {
namespace {

constexpr double slack_m = 10 * rounding_slack_m;

//! The region bounds where a subarray may stop, but only its stage how far it can go.
double lowest_m(const stage_setup& setup, int subarray, int axis)
{
    const std::vector<rectangle>& stages = setup.scenario.array.travel_m;
    if (stages.empty())
        return setup.rules.lowest()(subarray, axis);
    return (axis == 0 ? stages[subarray].x : stages[subarray].y)[0];
}

} // namespace

final_approach::final_approach(const stage_setup& setup)
    : d_setup(setup),
      d_movable(setup.rules.lowest().array() < setup.rules.highest().array()),
      d_has_backlash(d_movable)
{
}

void final_approach::record_step(const move_step& step)
{
    for (const leg& move : step)
        for (int axis = 0; axis < 2; ++axis)
            if (const double ahead_m = move.to_m[axis] - move.from_m[axis];
                ahead_m < -slack_m || ahead_m > d_setup.options.approach_m - slack_m)
                d_has_backlash(move.subarray, axis) = ahead_m < 0;
}

std::vector<move_step> final_approach::back_off(const layout& targets_m,
                                                axis_flags& axes) const
{
    const double approach_m = d_setup.options.approach_m;
    std::vector<leg> waiting;
    std::vector<position_box> boxes;
    for (int m = 0; m < targets_m.rows(); ++m) {
        leg back{ m, targets_m.row(m), targets_m.row(m) };
        for (int axis = 0; axis < 2; ++axis)
            if (axes(m, axis))
                back.to_m[axis] =
                    std::max(back.to_m[axis] - approach_m, lowest_m(d_setup, m, axis));
        if (back.to_m != back.from_m)
            waiting.push_back(back);
        boxes.push_back(position_box::at(back.from_m));
    }
    const auto claim = [&](const leg& back) {
        const int m = back.subarray;
        const position_box swept{ back.to_m, back.from_m };
        for (int other = 0; other < targets_m.rows(); ++other)
            if (other != m &&
                !keep_clear(d_setup.rules, m, swept, other, boxes[other], slack_m))
                return false;
        boxes[m] = swept;
        return true;
    };
    for (std::vector<move_step> steps;;) {
        move_step step, blocked;
        for (const leg& back : waiting)
            (claim(back) ? step : blocked).push_back(back);
        if (step.empty())
            return steps;
        for (const leg& back : step) {
            boxes[back.subarray] = position_box::at(back.to_m);
            axes.row(back.subarray) =
                axes.row(back.subarray) &&
                (back.from_m - back.to_m).array() < approach_m - slack_m;
        }
        steps.push_back(step);
        waiting = blocked;
    }
}

std::vector<move_step> final_approach::steps(const layout& targets_m)
{
    if (d_setup.options.approach_m == 0)
        return {};
    axis_flags remaining = d_has_backlash;
    std::vector<move_step> steps = back_off(targets_m, remaining);
    if (remaining.any()) { // a neighbour may be in the way, unless it backs off too
        axis_flags remaining_if_all_move = d_movable;
        std::vector<move_step> all = back_off(targets_m, remaining_if_all_move);
        if ((remaining_if_all_move && d_has_backlash).count() < remaining.count()) {
            steps = std::move(all);
            remaining = remaining_if_all_move && d_has_backlash;
        }
    }
    if (Eigen::Index m = 0;
        remaining.rowwise().any().maxCoeff(&m) && !std::exchange(d_warned, true))
        d_setup.environment.warn(
            text("stage ",
                 m,
                 " has no room for its final approach, so it may be off "
                 "by its backlash. At the edge, make the region smaller "
                 "than travel_m by approach_m"));
    for (std::size_t s = steps.size(); s-- > 0;) {
        move_step forward = steps[s];
        for (leg& move : forward)
            std::swap(move.from_m, move.to_m);
        steps.push_back(std::move(forward));
    }
    return steps;
}

} // namespace gr::movant::hardware
