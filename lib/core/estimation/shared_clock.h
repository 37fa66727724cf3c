// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/scan.h>

namespace gr::movant {

//! One scan position of a single subarray, whose receivers share the transmitter's clock.
struct clocked_sounding {
    layout positions_m;
    std::vector<complex_matrix> channels; //!< Of successive frames.
    double time_s = 0;
    int stream = 0;    //!< Phases and times compare only within one stream.
    bool home = false; //!< At the place to which the scan keeps returning.
};

/*!
 * The soundings' samples, with the phases that they would have had at the first visit
 * home.
 *
 * A shared clock still leaves a new phase at each start, and a slow drift from heat and
 * from the synthesisers' rounding. Both show at home, so each sounding is derotated by
 * the phases of the visits before and after it, interpolated in time. One whose stream
 * never came home is left out, and so is every visit home but the first.
 */
MOVANT_API scan clocked_scan(const scenario& scenario,
                             const std::vector<clocked_sounding>& soundings);

//! Why the soundings' phases cannot be compared, if they rotate too fast to be tracked.
MOVANT_API std::optional<std::string>
clock_slip(const std::vector<clocked_sounding>& soundings);

} // namespace gr::movant
