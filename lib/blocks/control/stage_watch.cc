// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/control/stage_watch.h"
#include "core/planning/reachable.h"

namespace gr::movant {
namespace {

std::optional<std::uint64_t> id_of(const message& status)
{
    const pmt::pmt_t id = status.find("id");
    if (id && (pmt::is_uint64(id) || (pmt::is_integer(id) && pmt::to_long(id) >= 0)))
        return pmt::to_uint64(id);
    return std::nullopt;
}

} // namespace

void stage_watch::start(bool drives, bool same_run)
{
    const std::lock_guard lock(d_mutex);
    d_drives = drives;
    d_same_run = same_run;
    d_awaits_ready = std::exchange(d_stopped, false) && drives && !same_run;
    d_standing_m.reset();
}

void stage_watch::stop()
{
    const std::lock_guard lock(d_mutex);
    d_stopped = true;
    d_changed.notify_all();
}

pmt::pmt_t stage_watch::on_status(const message& status)
{
    const pmt::pmt_t state = status.find("state");
    if (!state)
        throw std::invalid_argument("the key 'state' is missing");
    const auto is = [&](const char* name) { return pmt::eq(state, pmt::intern(name)); };
    const std::lock_guard lock(d_mutex);
    d_changed.notify_all();
    if (is("ready")) {
        d_standing_m = status.positions_m(d_subarrays);
        d_awaits_ready = false;
        // The stage may go on with an unanswered move, or have lost it. Asked again, it
        // ends in the same place and answers in both cases.
        if (d_drives && d_unanswered &&
            (d_same_run || in_range(d_unanswered->positions_m)))
            return d_unanswered->message;
        d_unanswered.reset();
    } else if (is("arrived")) {
        const layout reached_m = status.positions_m(d_subarrays);
        if (!d_awaits_ready)
            d_standing_m = reached_m;
        on_answer(status, true);
    } else if (is("refused")) {
        on_answer(status, false);
    } else if (is("fault")) {
        d_standing_m.reset();
        d_unanswered.reset();
    }
    return nullptr;
}

void stage_watch::on_answer(const message& status, bool arrived)
{
    if (!d_unanswered)
        return;
    const auto id = id_of(status);
    const bool answers_proposal = id ? id == d_unanswered->id : !d_echoes_ids;
    // Another sender's move may have displaced ours. What was asked twice is answered
    // twice, and displaces nothing.
    const bool displaced = arrived && !(id && id == d_answered_id);
    d_echoes_ids |= id == d_unanswered->id;
    if (answers_proposal || displaced)
        d_answered_id = std::exchange(d_unanswered, std::nullopt)->id;
}

bool stage_watch::await_turn()
{
    std::unique_lock lock(d_mutex);
    if (has_turn())
        return true;
    d_changed.wait(lock, [this] { return d_stopped || has_turn(); });
    return false;
}

std::optional<layout> stage_watch::standing_m() const
{
    const std::lock_guard lock(d_mutex);
    return d_standing_m;
}

bool stage_watch::in_range(const layout& targets_m) const
{
    return !d_max_move_m || !d_standing_m ||
           farthest_move_m(*d_standing_m, targets_m) <= *d_max_move_m + rounding_slack_m;
}

bool stage_watch::is_in_range(const layout& targets_m) const
{
    const std::lock_guard lock(d_mutex);
    return in_range(targets_m);
}

bool stage_watch::admit(const proposal& next, const std::optional<layout>& from_m)
{
    const std::lock_guard lock(d_mutex);
    if (d_drives && !(has_turn() && d_standing_m == from_m))
        return false;
    d_unanswered = next;
    return true;
}

bool stage_watch::yield_turn(const layout& from_m)
{
    const std::lock_guard lock(d_mutex);
    if (d_drives && d_standing_m == from_m)
        d_standing_m.reset();
    return d_drives;
}

} // namespace gr::movant
