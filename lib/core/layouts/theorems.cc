// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/layouts/layouts.h"
#include "core/placement/placement_rules.h"
#include "core/scene/paths.h"
#include "kernels/waves.h"

#include <algorithm>

namespace gr::movant {
namespace {

path only_path(const scenario& scenario, int user, const std::string& theorem)
{
    const std::vector<path> paths = paths_of(scenario.users[user], scenario);
    if (paths.size() != 1)
        throw bad_value(theorem, "needs exactly one path for each user");
    return paths[0];
}

//! The curves on which the two users' path lengths differ by a given fraction of a cycle.
struct hyperbolas {
    std::array<path, 2> paths;
    double wavelength_m;

    double cycles(const place& at_m) const
    {
        allow_interruption(kernels::work_per_wave);
        return (distance_m(paths[0], at_m) - distance_m(paths[1], at_m)) / wavelength_m;
    }

    //! Where a segment shorter than one cycle crosses a curve of \p fraction, by
    //! bisection.
    std::optional<place> crossing(place from_m, place to_m, double fraction) const
    {
        const auto curve = [&](const place& at_m) {
            return std::floor(cycles(at_m) - fraction);
        };
        if (curve(from_m) == curve(to_m))
            return std::nullopt;
        for (int halving = 0; halving < 60; ++halving) {
            const place middle_m = (from_m + to_m) / 2;
            (curve(middle_m) == curve(from_m) ? from_m : to_m) = middle_m;
        }
        return from_m;
    }
};

//! Walks outwards from \p start_m on square rings of a lattice, to the first free
//! crossing.
template <typename IsFree>
std::optional<place> nearest_crossing(const hyperbolas& curves,
                                      double fraction,
                                      const place& start_m,
                                      const place& lowest_m,
                                      const place& highest_m,
                                      const IsFree& is_free)
{
    const double pitch_m = curves.wavelength_m / 4;
    const int rings = std::min((highest_m - lowest_m).maxCoeff() / pitch_m + 1, 2000.0);
    const auto node = [&](int i, int j) -> place {
        return (start_m + pitch_m * place(i, j)).cwiseMax(lowest_m).cwiseMin(highest_m);
    };
    for (int ring = 0; ring <= rings; ++ring)
        for (int i = -ring; i <= ring; ++i)
            for (int j = -ring; j <= ring; j += std::abs(i) == ring ? 1 : 2 * ring)
                for (const place& end_m : { node(i + 1, j), node(i, j + 1) })
                    if (auto found = curves.crossing(node(i, j), end_m, fraction);
                        found && is_free(*found))
                        return found;
    return std::nullopt;
}

} // namespace

layout theorem_layout(const scenario& scenario, bool orthogonal)
{
    const std::string theorem = orthogonal ? "theorem_1" : "theorem_2";
    const antenna_array& array = scenario.array;
    if (scenario.users.size() != 2 || array.subarrays < 2 ||
        array.elements_per_subarray() != 1 || array.step_m != 0 || array.ports ||
        array.waveguides)
        throw bad_value(theorem,
                        "needs two users, two or more subarrays of one element, and no "
                        "step size, ports or waveguides");
    const hyperbolas curves{ { only_path(scenario, 0, theorem),
                               only_path(scenario, 1, theorem) },
                             scenario.wavelength_m() };
    const placement_rules rules(scenario);

    // Fractions spread evenly round the circle cancel, and equal ones add up.
    const double common = curves.cycles(array.positions_m.colwise().mean());
    layout positions_m = array.positions_m;
    for (int m = 0; m < array.subarrays; ++m) {
        const auto is_free = [&](const place& spot_m) {
            for (int other = 0; other < m; ++other)
                if (rules.clash(m, other, spot_m - positions_m.row(other)))
                    return false;
            return true;
        };
        const double fraction = common + (orthogonal ? 1.0 * m / array.subarrays : 0);
        const auto spot_m = nearest_crossing(curves,
                                             fraction,
                                             array.positions_m.row(m),
                                             rules.lowest().row(m),
                                             rules.highest().row(m),
                                             is_free);
        if (!spot_m)
            throw bad_value(theorem,
                            text("subarray ",
                                 m,
                                 " can reach no free point of its curves; the region is "
                                 "too small for these users"));
        positions_m.row(m) = *spot_m;
    }
    return positions_m;
}

} // namespace gr::movant
