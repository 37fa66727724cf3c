// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/pattern_lattice.h"

#include <algorithm>

namespace gr::movant {
namespace {

// The most that a direction changes across a cell. A lobe of 65 degrees is then off by
// about 0.4% at most.
constexpr double cell_rad = 0.08;

} // namespace

pattern_lattice::pattern_lattice(const layout& antennas_m,
                                 const std::vector<element>& elements,
                                 const std::vector<int>& element_of)
    : d_places_m(antennas_m)
{
    std::vector<int> kept_as;
    for (const element& each : elements) {
        // Looking further back would take long for a large array that has been turned.
        const auto recent = d_elements.end() - std::min<int>(d_elements.size(), 8);
        const auto same = std::find(recent, d_elements.end(), each);
        kept_as.push_back(same - d_elements.begin());
        if (same == d_elements.end())
            d_elements.push_back(each);
    }
    for (int index : element_of)
        d_element_of.push_back(kept_as[index]);
}

void pattern_lattice::coarsen(double nearest_m)
{
    const place corner_m = d_places_m.colwise().minCoeff(),
                extent_m = (d_places_m.colwise().maxCoeff() - corner_m).cwiseMax(1e-12),
                cells = (extent_m / (cell_rad * nearest_m)).array().ceil().max(1);
    const double sites = (cells.array() + 1).prod();
    if (!(sites * d_elements.size() < d_places_m.rows()))
        return;
    const place pitch_m = extent_m.cwiseQuotient(cells);
    d_columns = cells[0] + 1;
    for (Eigen::Index n = 0; n < d_places_m.rows(); ++n) {
        const place steps = (d_places_m.row(n) - corner_m).cwiseQuotient(pitch_m),
                    whole = steps.array().floor().min(cells.array() - 1);
        d_cells.push_back(
            { static_cast<int>(d_element_of[n] * sites + whole[1] * d_columns + whole[0]),
              steps - whole });
    }
    const layout lattice_m = grid(sites, d_columns, pitch_m[0], pitch_m[1]).rowwise() +
                             (corner_m + extent_m / 2);
    d_places_m.resize(lattice_m.rows() * d_elements.size(), 2);
    d_element_of.resize(d_places_m.rows());
    for (std::size_t site = 0; site < d_element_of.size(); ++site) {
        d_places_m.row(site) = lattice_m.row(site % lattice_m.rows());
        d_element_of[site] = site / lattice_m.rows();
    }
}

void pattern_lattice::factors(const polarised_path& route,
                              complex_vector& by_antenna) const
{
    complex_vector at_sites(d_places_m.rows());
    for (Eigen::Index site = 0; site < at_sites.size(); ++site)
        at_sites[site] =
            route.factor(d_elements[d_element_of[site]], d_places_m.row(site));
    if (d_cells.empty())
        return by_antenna.swap(at_sites);
    by_antenna.resize(d_cells.size());
    for (std::size_t n = 0; n < d_cells.size(); ++n) {
        const cell& around = d_cells[n];
        const auto along_x = [&](int site) {
            return at_sites[site] +
                   around.fraction[0] * (at_sites[site + 1] - at_sites[site]);
        };
        const complex below = along_x(around.first_site);
        by_antenna[n] =
            below + around.fraction[1] * (along_x(around.first_site + d_columns) - below);
    }
}

} // namespace gr::movant
