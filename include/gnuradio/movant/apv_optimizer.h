// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/movant/optimize.h>
#include <gnuradio/movant/scenario_holder.h>

namespace gr::movant {

/*!
 * \brief Chooses the antenna position vector (APV), and publishes it on `positions`.
 *
 * It solves once at the start, and again for each message on `users`, from where the
 * antennas then stand. Solves run on a thread of their own; of the requests that arrive
 * during one, only the latest is served. With statistical CSI the antennas are placed
 * once, and new users change the weights alone. A restart repeats the last message, and
 * solves nothing anew.
 *
 * A changed scenario brings a new message. It brings no search if only the power or the
 * noise differs, and the best layout does not depend on them.
 *
 * The optional input `status` takes the stage block's output of that name. Solves then
 * start where the stage says that it stands. If `positions` leads to that stage, each
 * also waits until it is ready and has answered the last, so that no real move exceeds
 * `max_move_m`, and a restart solves anew if the last layout is too far away. Where
 * users' arrays have stages too, it takes the status of each, and waits for them all.
 */
class MOVANT_API apv_optimizer : virtual public gr::block, public layout_holder
{
public:
    using sptr = std::shared_ptr<apv_optimizer>;

    static sptr make(const scenario& scenario, const options& options = {});

    //! Searches again, from where the antennas stand.
    virtual bool set_options(const options& options) = 0;
    virtual options current_options() const = 0;
};

} // namespace gr::movant
