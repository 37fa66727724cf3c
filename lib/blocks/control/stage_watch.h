// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"

#include <condition_variable>
#include <mutex>

namespace gr::movant {

//! A layout that the optimizer sends.
struct proposal {
    std::uint64_t id;
    layout positions_m;
    orientations orientations_rad;
    drop users; //!< With their arrays' layouts.
    pmt::pmt_t message;
};

/*!
 * Follows a stage's status for the optimizer. A stage serves only the latest request that
 * waits, so a move is known to start where the stage last stood only if no other is under
 * way. An optimizer that drives the stage therefore takes turns with it. Any thread may
 * call.
 */
class stage_watch
{
public:
    explicit stage_watch(int subarrays) : d_subarrays(subarrays) {}

    void limit_moves(std::optional<double> max_move_m)
    {
        const std::lock_guard lock(d_mutex);
        d_max_move_m = max_move_m;
    }

    //! \p drives says that the proposals go to the stage whose status comes here.
    void start(bool drives, bool same_run);
    void stop();

    //! Returns a message to send again, or null. Throws for a bad status.
    pmt::pmt_t on_status(const message& status);

    //! True at once if a proposal may be sent. Otherwise it waits for that or for a stop,
    //! and is false, since a newer request may have come by then.
    bool await_turn();

    //! Where the stage stands, if it has said so since the start.
    std::optional<layout> standing_m() const;

    bool is_in_range(const layout& targets_m) const;

    //! Notes a proposal for a stage at \p from_m. False if it has left there meanwhile.
    bool admit(const proposal& next, const std::optional<layout>& from_m);

    //! Ends the turn until the stage reports another place than \p from_m. False if there
    //! are no turns.
    bool yield_turn(const layout& from_m);

private:
    bool has_turn() const { return !d_drives || (d_standing_m && !d_unanswered); }
    bool in_range(const layout& targets_m) const;
    void on_answer(const message& status, bool arrived);

    const int d_subarrays;

    mutable std::mutex d_mutex;
    std::condition_variable d_changed;
    std::optional<double> d_max_move_m;
    bool d_drives = false;
    bool d_same_run = false;
    bool d_stopped = false;
    bool d_awaits_ready = false; //!< An earlier arrival may be the last run's.
    bool d_echoes_ids = false;
    std::optional<layout> d_standing_m;
    std::optional<proposal> d_unanswered;
    std::optional<std::uint64_t> d_answered_id;
};

} // namespace gr::movant
