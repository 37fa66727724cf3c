// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/thread_team.h"
#include "core/scene/motion.h"
#include "kernels/multiply.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/movant/emulator_options.h>

#include <memory>

namespace gr::movant {

//! Carries samples from one end's antennas to the other's, through a channel that may be
//! changing.
class propagator
{
public:
    //! The samples that pass through all steps together. Each thread's share of them
    //! stays in its cache from one step to the next.
    static std::size_t longest_run(const thread_team& team)
    {
        constexpr std::size_t tiles_each = 20, max_shares = 32;
        return tiles_each * kernels::whole_tiles *
               std::min(team.thread_count(), max_shares);
    }

    virtual ~propagator() = default;

    //! From the next sample on, the channel goes from \p now to \p later in a linear ramp
    //! over \p samples. With no \p later it stays. \p amplitude multiplies it.
    virtual void set(const moving_state& now,
                     const moving_state* later,
                     int samples,
                     double amplitude) = 0;

    //! \p samples end within longest_run(), and do not pass the end of that ramp.
    virtual void
    process(streams<const gr_complex> in, streams<gr_complex> out, stretch samples) = 0;

    //! Whether all of these users' paths can be carried.
    virtual bool holds(const drop&) const { return true; }
    virtual int latency_samples() const { return 0; }
};

//! The scenario and the team must outlive it. Each set() reads the scenario anew.
std::unique_ptr<propagator>
make_narrowband(const scenario& scenario, link direction, const thread_team& team);
std::unique_ptr<propagator> make_wideband(const scenario& scenario,
                                          const emulator_options& options,
                                          const thread_team& team);

} // namespace gr::movant
