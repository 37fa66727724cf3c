// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/random.h"
#include "kernels/streams.h"
#include <gnuradio/movant/types.h>

#include <deque>

namespace gr::movant {

//! Splits each RF chain's power among its antennas, through phase shifters with the flaws
//! of real ones. All begin in state 0.
class MOVANT_API simulated_shifters
{
public:
    using sample = std::complex<float>;

    //! \param error_rad Each state's RMS error in phase, and as much in relative gain.
    //!        Unless it is 0, each shifter also has an offset of any phase.
    simulated_shifters(
        int chains, int antennas, int bits, double error_rad, std::uint64_t seed);

    //! \throws bad_value unless there is a state for each antenna.
    void check(const std::vector<std::uint16_t>& codes) const;

    //! They switch \p after_samples from the next, and then late by half to all of \p
    //! late_samples.
    void latch(const std::vector<std::uint16_t>& codes,
               double after_samples,
               double late_samples);

    void run(streams<const sample> chains, sample* const* antennas, std::size_t count);

private:
    std::vector<sample> gains_of(const std::vector<std::uint16_t>& codes) const;

    const int d_antennas, d_elements, d_states;
    const double d_error_rad;
    random_source d_random;
    const std::uint64_t d_key;
    std::vector<sample> d_gains;
    std::deque<std::pair<std::uint64_t, std::vector<sample>>>
        d_waiting; //!< By their first samples.
    std::uint64_t d_next = 0;
};

} // namespace gr::movant
