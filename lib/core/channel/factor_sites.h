// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/polarised_path.h"

namespace gr::movant {

/*!
 * Where the factors of paths are computed, for some antennas. Patterns change far more
 * slowly than phases, so a search that only ranks many points can do with a lattice of
 * sites, between which the factors are interpolated.
 */
class factor_sites
{
public:
    //! Each antenna is a site, and has the element that \p element_of names.
    factor_sites(const layout& antennas_m,
                 const std::vector<element>& elements,
                 const std::vector<int>& element_of);

    //! Changes to a lattice if that has fewer sites. No source may be nearer to any
    //! antenna than \p nearest_m.
    void thin_out(double nearest_m);

    //! One for each antenna.
    void factors(const polarised_path& way, complex_vector& each) const;

    //! Of one antenna, where no lattice is used.
    complex
    factor(const polarised_path& way, Eigen::Index n, polarised_path::slopes& by) const
    {
        return way.factor(d_elements[d_element_of[n]], d_places_m.row(n), &by);
    }

private:
    struct cell {
        int first_site; //!< The lower left corner.
        place share;    //!< Of the way across and up.
    };

    layout d_places_m;
    std::vector<element> d_elements;
    std::vector<int> d_element_of;
    std::vector<cell> d_cells; //!< For each antenna, if there is a lattice.
    int d_columns = 0;
};

} // namespace gr::movant
