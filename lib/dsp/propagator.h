// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scene/motion.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/movant/emulator_options.h>

#include <memory>

namespace gr::movant {

//! Carries samples from the antennas to the users, through a channel that may be
//! changing.
class propagator
{
public:
    static constexpr int longest_run = 512; //!< Samples in one call of process().

    virtual ~propagator() = default;

    //! From the next sample on, the channel goes from \p now to \p later in a straight
    //! line over \p samples. With no \p later it stays.
    virtual void set(const moving_state& now, const moving_state* later, int samples) = 0;

    //! \p length is at most longest_run, and does not pass the end of the line.
    virtual void
    process(const gr_complex* const* in, gr_complex* const* out, int length) = 0;

    //! Whether all of these users' paths can be carried.
    virtual bool holds(const drop&) const { return true; }
    virtual int latency_samples() const { return 0; }
};

//! Both arguments must outlive it. Each set() reads the scenario and the gain anew.
std::unique_ptr<propagator> make_narrowband(const scenario& scenario,
                                            const emulator_options& options);
std::unique_ptr<propagator> make_wideband(const scenario& scenario,
                                          const emulator_options& options);


} // namespace gr::movant
