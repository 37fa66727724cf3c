// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "blocks/control/message_loop.h"

#include <condition_variable>
#include <map>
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

//! By array: a user's number, or base_station.
using array_layouts = std::map<int, layout>;

/*!
 * Follows the stages' status for the optimizer. A stage serves only the latest request
 * that waits, so a move is known to start where the stage last stood only if no other is
 * under way. An optimizer that drives stages therefore takes turns with them, and waits
 * for those of every array. Any thread may call.
 */
class stage_watch
{
public:
    void limit_moves(std::optional<double> max_move_m)
    {
        const std::lock_guard lock(d_mutex);
        d_max_move_m = max_move_m;
    }

    void start(const stage_loop& loop, bool same_run);
    void stop();

    //! Returns a message to send again, or null. Throws for a bad status.
    pmt::pmt_t on_status(const message& status, const scenario& present);

    //! True at once if a proposal may be sent. Otherwise it waits for that or for a stop,
    //! and is false, since a newer request may have come by then.
    bool await_turn();

    //! Where the stages stand that have said so since the start.
    array_layouts standing_m() const;

    bool is_in_range(const proposal& next) const;

    //! Notes a proposal for stages at \p from_m. False if any has left there meanwhile.
    bool admit(const proposal& next, const array_layouts& from_m);

    //! Ends the turn until the array's stage reports another place than \p from_m. False
    //! if there are no turns with it.
    bool yield_turn(int array, const layout& from_m);

private:
    struct reports {
        bool driven = false;
        bool awaits_ready = false; //!< An earlier arrival may be the last run's.
        bool owes_answer = false;  //!< To d_proposed.
        bool echoes_ids = false;
        std::optional<layout> standing_m{};
        std::optional<std::uint64_t> answered_id{};
    };

    bool has_turn() const;
    bool in_range(const proposal& next) const;
    //! Whether it settles the last proposal.
    bool on_answer(reports& stage, const message& status, bool arrived) const;

    mutable std::mutex d_mutex;
    std::condition_variable d_changed;
    std::optional<double> d_max_move_m;
    stage_loop d_loop;
    bool d_same_run = false;
    bool d_stopped = false;
    bool d_is_new_run = false;
    std::map<int, reports> d_stages;
    std::optional<proposal> d_proposed;
};

} // namespace gr::movant
