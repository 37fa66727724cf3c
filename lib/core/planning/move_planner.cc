// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/planning/move_planner.h"
#include "core/base/check.h"
#include "core/placement/candidates.h"
#include "core/planning/detour_router.h"

#include <algorithm>
#include <numeric>

namespace gr::movant {
namespace {

//! Sends one of those that stand in the way of a waiting subarray to some free spot.
void make_room(detour_router& router,
               const placement_rules& rules,
               const layout& targets_m,
               int waiting,
               random_source& random)
{
    const double room_m = std::max(rules.min_spacing_m(), rules.outlines().reach_m());
    std::vector<int> blockers;
    for (int other = 0; other < targets_m.rows(); ++other)
        if (other != waiting && rules.can_move(other) &&
            distance_to_segment(router.now_m.row(other),
                                router.now_m.row(waiting),
                                targets_m.row(waiting)) < 1.2 * room_m)
            blockers.push_back(other);
    if (blockers.empty())
        return;
    const int blocker = blockers[random.bits() % blockers.size()];
    for (int attempt = 1; attempt <= 12; ++attempt) {
        const double reach_m = (1 + attempt / 2.0) * room_m;
        const place spot_m =
            random_step(rules, blocker, router.now_m.row(blocker), reach_m, random);
        if ((spot_m - targets_m.row(waiting)).norm() >= room_m &&
            router.move(blocker, spot_m)) {
            router.move(waiting, targets_m.row(waiting));
            return;
        }
    }
}

//! Returns a subarray that could not be brought to its target, or -1.
int route_all(detour_router& router,
              const placement_rules& rules,
              const layout& targets_m,
              random_source& random)
{
    for (int detours = 0;;) {
        std::vector<int> waiting;
        bool moved = false;
        for (int m = 0; m < targets_m.rows(); ++m) {
            if (router.now_m.row(m) == targets_m.row(m))
                continue;
            if (router.move(m, targets_m.row(m)))
                moved = true;
            else
                waiting.push_back(m);
        }
        if (waiting.empty())
            return -1;
        if (moved)
            continue;
        if (++detours > 8 + targets_m.rows() || router.is_spent())
            return waiting[0];
        make_room(
            router, rules, targets_m, waiting[random.bits() % waiting.size()], random);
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
                   gap_m(rules, other, next) < rules.min_spacing_m() ||
                   clearance_m(rules, other, next) < 0;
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
        if (from_m(m, *axis) < from_m(m - 1, *axis) - planning_slack_m)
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

std::optional<std::pair<int, int>>
new_overlap(const placement_rules& rules, const layout& from_m, const layout& targets_m)
{
    const auto stays = [&](int m) { return from_m.row(m) == targets_m.row(m); };
    for (int a = 0; a < targets_m.rows() && !rules.outlines().empty(); ++a)
        for (int b = a + 1; b < targets_m.rows(); ++b)
            if (rules.outlines().overlap(a, b, targets_m.row(a) - targets_m.row(b)) &&
                !(stays(a) && stays(b)))
                return std::pair(a, b);
    return std::nullopt;
}

std::vector<move_step>
plan_moves(const placement_rules& rules, const layout& from_m, const layout& targets_m)
{
    return plan_moves_within(HUGE_VAL, rules, from_m, targets_m);
}

std::vector<move_step> plan_moves_within(double checks,
                                         const placement_rules& rules,
                                         const layout& from_m,
                                         const layout& targets_m)
{
    rules.require(targets_m, "positions_m");
    require_gantries_in_order(rules, from_m);
    if (const auto pair = new_overlap(rules, from_m, targets_m))
        throw bad_value("positions_m",
                        text("subarrays ",
                             pair->first,
                             " and ",
                             pair->second,
                             " would overlap: their elements must stay half a wavelength "
                             "apart, and dipoles are half a wavelength long"));
    random_source random(0, purpose::search);
    int stuck = 0;
    for (int attempt = 0; attempt < 6 && checks > 0; ++attempt) {
        detour_router router(rules, from_m, targets_m, checks);
        if (const int left = route_all(router, rules, targets_m, random); left >= 0)
            stuck = left;
        else if (!router.is_spent())
            return in_parallel(rules, router.legs);
    }
    throw bad_value(
        "positions_m",
        text("found no way for subarray ",
             stuck,
             " that keeps ",
             rules.min_spacing_m(),
             " m from the others",
             rules.outlines().empty() ? "" : ", and clear of their elements"));
}

} // namespace gr::movant
