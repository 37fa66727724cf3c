// SPDX-License-Identifier: GPL-3.0-or-later
// After a change here, run tools/derive.
#pragma once

#include "core/base/key.h"
#include <gnuradio/movant/scenario.h>

namespace gr::movant {

template <>
struct keys_of<waveguides> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        declare(&waveguides::x_m,
                key("x_m", "The two ends of every guide. It is fed at the low one.")
                    .within(-limits::region_m / 2, limits::region_m / 2)
                    .is(key::presence::needed));
        declare(&waveguides::y_m,
                key("y_m", "Where each guide runs.")
                    .within(-limits::region_m / 2, limits::region_m / 2)
                    .is(key::presence::needed));
        declare(
            &waveguides::antennas,
            key("antennas", "How many slide on each guide, and share its power equally.")
                .within(1, limits::subarrays)
                .is(key::presence::needed));
        declare(&waveguides::effective_index,
                key("effective_index", "The wavelength in air over that in the guide.")
                    .within(0.01, 100)
                    .is(key::presence::always_written));
        declare(&waveguides::loss_db_per_m,
                key("loss_db_per_m", "The loss along the guide.")
                    .within(0, 1000)
                    .is(key::presence::always_written));
    }
};

template <>
struct keys_of<antenna_array> {
    template <typename Declare>
    static void list(const Declare& declare)
    {
        declare(&antenna_array::subarrays,
                key("subarrays", "Their number.")
                    .within(1, limits::subarrays)
                    .by_default("needed without `waveguides`")
                    .is(key::presence::mostly_needed));
        declare(&antenna_array::elements,
                key("elements", "How many each subarray has, across and up.")
                    .within(1, limits::antennas)
                    .is(key::presence::always_written));
        declare(&antenna_array::region_m,
                key("region_m",
                    "The width and height that bound the centres. It is needed unless "
                    "`travel_m` or `waveguides` is given.")
                    .within(0, limits::region_m)
                    .or_in(key::unit::wavelengths)
                    .by_default("the smallest centred region that holds every stage")
                    .is(key::presence::mostly_needed));
        declare(&antenna_array::min_spacing_m,
                key("min_spacing_m", "The least distance between centres.")
                    .within(0, limits::region_m)
                    .or_in(key::unit::wavelengths)
                    .by_default("half a wavelength times the larger of `elements`"));
        declare(&antenna_array::positions_m,
                key("positions_m", "Where they stand, each as `[x, y]`.")
                    .by_default("an even grid, an even line of gantries, or the middle "
                                "of each stage"));
        declare(
            &antenna_array::travel_m,
            key("travel_m", "Each subarray's reach, `{x: [low, high], y: [low, high]}`.")
                .or_in(key::unit::wavelengths)
                .by_default("the region"));
        declare(&antenna_array::step_m,
                key("step_m", "The stages' resolution, or 0 for continuous ones.")
                    .within(1e-12, limits::region_m)
                    .or_zero()
                    .or_in(key::unit::wavelengths)
                    .is(key::presence::always_written));
        declare(&antenna_array::element_cosine_power,
                key("element_cosine_power",
                    "An element's power pattern is the cosine from z to this power.")
                    .within(0, 20)
                    .is(key::presence::always_written));
        declare(&antenna_array::ports,
                key("ports", "The numbers of [ports](#ports) across and up.")
                    .within(1, 1e6)
                    .by_default("anywhere"));
        declare(&antenna_array::antenna,
                key("antenna",
                    "In place of `element_cosine_power`, the elements' "
                    "[antenna](antennas.md#kinds), or a list with one for each subarray.")
                    .by_default("points"));
        declare(&antenna_array::orientations_rad,
                key("orientations_rad",
                    "How the subarrays are [turned](antennas.md#turning), each as `[pan, "
                    "tilt, roll]`.")
                    .or_in(key::unit::degrees)
                    .by_default("zeros"));
        declare(&antenna_array::max_turn_rad,
                key("max_turn_rad",
                    "How far they may turn either way, as `[pan, tilt, roll]`, or one "
                    "number for pan and tilt.")
                    .or_in(key::unit::degrees)
                    .or_one_number_for(2)
                    .is(key::presence::always_written));
        declare(&antenna_array::coupling,
                key("coupling", "Whether dipoles are [coupled](antennas.md#coupling).")
                    .by_default("`true` for two or more dipoles"));
        declare(&antenna_array::mechanics,
                key("mechanics",
                    "[Whether stages can pass each "
                    "other](stages.md#what-the-mechanics-allow).")
                    .one_of({ { "free", "Free" },
                              { "ordered_x", "Ordered in x" },
                              { "ordered_y", "Ordered in y" } })
                    .by_default("taken as `free`"));
        declare(&antenna_array::waveguides,
                key("waveguides",
                    "In place of subarrays and a region, the guides of [pinching "
                    "antennas](feeds.md#pinching-antennas)."));
    }
};

template <>
inline bool applies(const key& declared, const antenna_array& record)
{
    const std::string_view name = declared.name;
    // A default spacing stays unwritten, so that it follows a later change of carrier.
    if (name == "min_spacing_m")
        return record.min_spacing_m != record.default_spacing_m;
    if (name == "subarrays" || name == "region_m" || name == "travel_m")
        return !record.waveguides;
    if (name == "orientations_rad" || name == "max_turn_rad" || name == "coupling")
        return !record.antenna.empty();
    return true;
}

} // namespace gr::movant
