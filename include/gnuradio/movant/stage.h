// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/scenario_holder.h>
#include <gnuradio/movant/stage_options.h>

namespace gr::movant {

/*!
 * \brief Moves the subarrays: simulated, by GRBL controllers, or by your own positioner.
 *
 * It plans a path to each layout that arrives on `positions` so that no two subarrays
 * come closer than the minimum spacing and their outlines allow. It refuses a layout that
 * it cannot plan, or that is further away than the request's `max_move_m`. Once they have
 * arrived and settled it passes the message on, with the positions really reached. Of the
 * layouts that arrive during a move, it serves the latest.
 *
 * `status` reports each outcome. An alarm, a time-out or a lost port stops every stage,
 * and nothing moves again until the flowgraph is stopped and started anew.
 *
 * Where users have arrays, there is a block for each array that has stages, all in a
 * chain. Each writes where its own array stands into the message, and passes that on even
 * if it refuses the move, since the blocks before it may have moved.
 *
 * It refuses a scenario with another array, since that describes the bench.
 */
class MOVANT_API stage : virtual public gr::block, public layout_holder
{
public:
    using sptr = std::shared_ptr<stage>;

    static sptr make(const scenario& scenario, const stage_options& options = {});
};

} // namespace gr::movant
