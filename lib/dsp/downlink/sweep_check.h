// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/downlink_format.h"

namespace gr::movant {

//! What a user's report of a sweep says of the phase shifters.
enum class sweep_outcome {
    sound,
    reversed,   //!< Their phases fall as their codes rise.
    unreported, //!< The user heard the frames, but found no steady reference state.
    inert,
    inconsistent
};

//! Chains x reported bins: what \p swept antennas give behind these phases.
complex_matrix
behind_phases(const complex_matrix& swept, const real_vector& phases_rad, int elements);

//! Compares the chains' channel that was \p measured in the reference state with what the
//! \p swept antennas predict. Both are in units of the noise, at the reported bins.
sweep_outcome check_sweep(const complex_matrix& swept,
                          const complex_matrix& measured,
                          const real_vector& reference_rad);

//! For the user of the bench: what has gone wrong, and what to check.
const char* explanation(sweep_outcome outcome);

} // namespace gr::movant
