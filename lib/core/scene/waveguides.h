// SPDX-License-Identifier: GPL-3.0-or-later
// Pinching antennas are subarrays of one element, on rails that they share.
#pragma once

#include <gnuradio/movant/scenario.h>

namespace gr::movant {

//! The smallest centred region that holds every stage.
std::array<double, 2> region_around(const std::vector<rectangle>& stages);

//! Of a checked array, even before with_rails().
inline int subarrays_of(const antenna_array& array)
{
    const auto& guides = array.waveguides;
    return guides ? guides->antennas * static_cast<int>(guides->y_m.size())
                  : array.subarrays;
}

//! An array with waveguides gets its subarrays, travel and region from them.
//! \throws bad_value for guides that cannot be, and for keys that do not go with them.
antenna_array with_rails(antenna_array array);

//! On each guide, the antennas around its middle: \p spacing_m apart, or if they are to
//! \p spread, evenly wherever that leaves them further apart.
layout centred_on_guides(const waveguides& guides, double spacing_m, bool spread);

//! For \p what, which would give each antenna an RF chain of its own.
void refuse_waveguides(const antenna_array& array, const std::string& what);

} // namespace gr::movant
