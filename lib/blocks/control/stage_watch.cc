// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/control/stage_watch.h"
#include "core/planning/reachable.h"

#include <algorithm>

namespace gr::movant {
namespace {

std::optional<std::uint64_t> id_of(const message& status)
{
    const pmt::pmt_t id = status.find("id");
    if (id && (pmt::is_uint64(id) || (pmt::is_integer(id) && pmt::to_long(id) >= 0)))
        return pmt::to_uint64(id);
    return std::nullopt;
}

//! Its number of subarrays.
int size_of(int array, const scenario& present)
{
    if (array == base_station)
        return present.array.subarrays;
    if (array < static_cast<int>(present.users.size()) && present.users[array].array)
        return present.users[array].array->subarrays;
    throw bad_value("user", text("is ", array, ", which has no array"));
}

//! Empty if it has none for this array.
layout targets_of(const proposal& next, int array)
{
    if (array == base_station)
        return next.positions_m;
    const auto k = static_cast<std::size_t>(array);
    return k < next.users.size() && next.users[k].array ? next.users[k].array->positions_m
                                                        : layout();
}

} // namespace

void stage_watch::start(const stage_loop& loop, bool same_run)
{
    const std::lock_guard lock(d_mutex);
    d_loop = loop;
    d_same_run = same_run;
    d_is_new_run = std::exchange(d_stopped, false) && loop.is_closed && !same_run;
    for (const int array : loop.arrays)
        d_stages.try_emplace(array);
    for (auto& [array, stage] : d_stages) {
        stage.driven = loop.arrays.count(array) != 0;
        stage.awaits_ready = d_is_new_run;
        stage.standing_m.reset();
    }
}

void stage_watch::stop()
{
    const std::lock_guard lock(d_mutex);
    d_stopped = true;
    d_changed.notify_all();
}

pmt::pmt_t stage_watch::on_status(const message& status, const scenario& present)
{
    const pmt::pmt_t state = status.find("state");
    if (!state)
        throw std::invalid_argument("the key 'state' is missing");
    const auto is = [&](const char* name) { return pmt::eq(state, pmt::intern(name)); };
    const int array =
        status.find("user") ? status.index("user", limits::users) : base_station;
    const bool tells_place = is("ready") || is("arrived");
    const layout reported_m =
        tells_place ? status.positions_m(size_of(array, present)) : layout();
    const std::lock_guard lock(d_mutex);
    d_changed.notify_all();
    reports& stage =
        d_stages.try_emplace(array, reports{ false, d_is_new_run }).first->second;
    // Other people's blocks do not say beforehand which array they move.
    stage.driven |= tells_place && d_loop.is_closed && d_loop.arrays.empty();
    if (is("ready")) {
        stage.standing_m = reported_m;
        stage.awaits_ready = false;
        // The stage may go on with an unanswered move, or have lost it. Asked again, it
        // ends in the same place and answers in both cases.
        if (stage.driven && stage.owes_answer && (d_same_run || in_range(*d_proposed)))
            return d_proposed->message;
        stage.owes_answer = false;
    } else if (is("arrived")) {
        if (!stage.awaits_ready)
            stage.standing_m = reported_m;
        on_answer(stage, status, true);
    } else if (is("refused")) {
        // Without its positions, the stage has not passed the request on to the others.
        if (on_answer(stage, status, false) && !status.find("positions_m"))
            for (auto& each : d_stages)
                each.second.owes_answer = false;
    } else if (is("fault")) {
        stage.standing_m.reset();
        stage.owes_answer = false;
    }
    return nullptr;
}

bool stage_watch::on_answer(reports& stage, const message& status, bool arrived) const
{
    if (!stage.owes_answer)
        return false;
    const auto id = id_of(status);
    const bool answers_proposal = id ? id == d_proposed->id : !stage.echoes_ids;
    // Another sender's move may have displaced ours. What was asked twice is answered
    // twice, and displaces nothing.
    const bool displaced = arrived && !(id && id == stage.answered_id);
    stage.echoes_ids |= id == d_proposed->id;
    stage.owes_answer = !answers_proposal && !displaced;
    if (!stage.owes_answer)
        stage.answered_id = d_proposed->id;
    return !stage.owes_answer;
}

bool stage_watch::has_turn() const
{
    bool drives_any = false;
    for (const auto& [array, stage] : d_stages) {
        if (stage.driven && (!stage.standing_m || stage.owes_answer))
            return false;
        drives_any |= stage.driven;
    }
    return drives_any || !d_loop.is_closed;
}

bool stage_watch::await_turn()
{
    std::unique_lock lock(d_mutex);
    if (has_turn())
        return true;
    d_changed.wait(lock, [this] { return d_stopped || has_turn(); });
    return false;
}

array_layouts stage_watch::standing_m() const
{
    const std::lock_guard lock(d_mutex);
    array_layouts known_m;
    for (const auto& [array, stage] : d_stages)
        if (stage.standing_m)
            known_m[array] = *stage.standing_m;
    return known_m;
}

bool stage_watch::in_range(const proposal& next) const
{
    return !d_max_move_m ||
           std::all_of(d_stages.begin(), d_stages.end(), [&](auto& each) {
               const std::optional<layout>& from_m = each.second.standing_m;
               const layout to_m = targets_of(next, each.first);
               return !from_m || from_m->rows() != to_m.rows() ||
                      farthest_move_m(*from_m, to_m) <= *d_max_move_m + rounding_slack_m;
           });
}

bool stage_watch::is_in_range(const proposal& next) const
{
    const std::lock_guard lock(d_mutex);
    return in_range(next);
}

bool stage_watch::admit(const proposal& next, const array_layouts& from_m)
{
    const std::lock_guard lock(d_mutex);
    if (!has_turn())
        return false;
    for (const auto& [array, stage] : d_stages)
        if (stage.driven &&
            (from_m.count(array) == 0 || stage.standing_m != from_m.at(array)))
            return false;
    d_proposed = next;
    for (auto& each : d_stages)
        each.second.owes_answer = true;
    return true;
}

bool stage_watch::yield_turn(int array, const layout& from_m)
{
    const std::lock_guard lock(d_mutex);
    reports& stage = d_stages.at(array);
    if (stage.driven && stage.standing_m == from_m)
        stage.standing_m.reset();
    return stage.driven;
}

} // namespace gr::movant
