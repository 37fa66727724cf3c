// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/scene/waveguides.h"
#include "core/scene/array_keys.h"

#include <algorithm>

namespace gr::movant {
namespace {

// Past this, the far end's gains come near to what counts as no channel at all.
constexpr double max_guide_loss_db = 200;

void check_guides(const waveguides& guides)
{
    check_ranges(guides);
    const double length_m = guides.x_m[1] - guides.x_m[0];
    if (!(length_m > 0))
        throw bad_value("x_m",
                        text("runs from ",
                             guides.x_m[0],
                             " to ",
                             guides.x_m[1],
                             "; give two different ends, the lower first"));
    if (guides.y_m.empty())
        throw bad_value("y_m", "is empty; give the y of each guide");
    require_within("antennas (on all guides)",
                   1.0 * guides.antennas * guides.y_m.size(),
                   1,
                   limits::subarrays);
    if (guides.loss_db_per_m * length_m > max_guide_loss_db)
        throw bad_value("loss_db_per_m",
                        text("comes to ",
                             guides.loss_db_per_m * length_m,
                             " dB along a guide; the limit is ",
                             max_guide_loss_db));
}

} // namespace

std::array<double, 2> region_around(const std::vector<rectangle>& stages)
{
    std::array<double, 2> region_m{};
    for (const rectangle& stage : stages) {
        region_m[0] = std::max({ region_m[0], -2 * stage.x[0], 2 * stage.x[1] });
        region_m[1] = std::max({ region_m[1], -2 * stage.y[0], 2 * stage.y[1] });
    }
    return region_m;
}

antenna_array with_rails(antenna_array array)
{
    if (!array.waveguides)
        return array;
    const waveguides& guides = *array.waveguides;
    try {
        check_guides(guides);
    } catch (const bad_value& fault) {
        throw bad_value("array.waveguides." + fault.key, fault.reason);
    }
    if (array.elements_per_subarray() != 1)
        throw bad_value("array.elements", "must be [1, 1] on waveguides");
    if (array.mechanics != mechanics::unstated)
        throw bad_value("array.mechanics",
                        "has no use on waveguides, whose antennas keep their order");
    if (const auto& ports = array.ports) {
        if ((*ports)[1] != 1 && (*ports)[1] != static_cast<int>(guides.y_m.size()))
            throw bad_value("array.ports",
                            text("has ",
                                 (*ports)[1],
                                 " along y, but there are ",
                                 guides.y_m.size(),
                                 " waveguides; give [the number on each, 1]"));
        if ((*ports)[0] < guides.antennas)
            throw bad_value("array.ports",
                            text("has ",
                                 (*ports)[0],
                                 " on each waveguide, for ",
                                 guides.antennas,
                                 " antennas"));
    }
    array.travel_m.clear();
    for (const double y_m : guides.y_m)
        array.travel_m.insert(
            array.travel_m.end(), guides.antennas, { guides.x_m, { y_m, y_m } });
    array.subarrays = subarrays_of(array);
    array.region_m = region_around(array.travel_m);
    return array;
}

layout centred_on_guides(const waveguides& guides, double spacing_m, bool spread)
{
    const double even_m = (guides.x_m[1] - guides.x_m[0]) / guides.antennas,
                 pitch_m = spread ? std::max(even_m, spacing_m) : spacing_m;
    layout positions_m(guides.antennas * guides.y_m.size(), 2);
    for (int m = 0; m < positions_m.rows(); ++m)
        positions_m.row(m) << (guides.x_m[0] + guides.x_m[1]) / 2 +
                                  (m % guides.antennas - (guides.antennas - 1) / 2.0) *
                                      pitch_m,
            guides.y_m[m / guides.antennas];
    return positions_m;
}

void refuse_waveguides(const antenna_array& array, const std::string& what)
{
    if (array.waveguides)
        throw bad_value(
            "array.waveguides",
            text("feed several antennas from each RF chain, and so do not go with ",
                 what));
}

} // namespace gr::movant
