// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/polarised_path.h"

namespace gr::movant {

/*!
 * The sites at which the pattern factors of some antennas are computed. Patterns change
 * far more slowly than phases, so a search that only ranks many points can do with a
 * lattice of sites, between which the factors are interpolated.
 */
class pattern_lattice
{
public:
    //! Each antenna is a site, and has the element that \p element_of names.
    pattern_lattice(const layout& antennas_m,
                    const std::vector<element>& elements,
                    const std::vector<int>& element_of);

    //! Changes to a lattice if that has fewer sites. No source may be nearer to any
    //! antenna than \p nearest_m.
    void coarsen(double nearest_m);

    void factors(const polarised_path& route, complex_vector& by_antenna) const;

    //! Of one antenna, where no lattice is used.
    complex
    factor(const polarised_path& route, Eigen::Index n, factor_gradient& gradient) const
    {
        return route.factor(d_elements[d_element_of[n]], d_places_m.row(n), &gradient);
    }

private:
    struct cell {
        int first_site; //!< The lower left corner.
        place fraction; //!< Of the cell's width and height.
    };

    layout d_places_m;
    std::vector<element> d_elements;
    std::vector<int> d_element_of;
    std::vector<cell> d_cells; //!< For each antenna, if there is a lattice.
    int d_columns = 0;
};

} // namespace gr::movant
