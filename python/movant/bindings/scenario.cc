// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "core/beamforming/link.h"
#include "docstrings/placement.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant::python {

void bind_scenario(py::module_& module)
{
    py::class_<scenario>(module, "Scenario")
        // From a Field, or with a seed from a Scenario whose users are to be drawn anew.
        .def(py::init([](py::handle source, std::optional<std::uint64_t> seed) {
                 if (!seed)
                     return io::read_scenario(source.cast<const io::field&>());
                 auto drawn = source.cast<scenario>();
                 drawn.users = draw_users(drawn, *seed);
                 return drawn;
             }),
             "source"_a,
             "seed"_a = py::none())
        .def_readonly("carrier_hz", &scenario::carrier_hz, "The carrier frequency.")
        .def_readonly("tx_power_dbm",
                      &scenario::tx_power_dbm,
                      "The transmit power, over all antennas.")
        .def_readonly("noise_dbm", &scenario::noise_dbm, "The noise power at each user.")
        .def_property_readonly(
            "wavelength_m", &scenario::wavelength_m, "The carrier's wavelength.")
        .def_property_readonly(
            "tx_power_w", &scenario::tx_power_w, "tx_power_dbm in watts.")
        .def_property_readonly("noise_w", &scenario::noise_w, "noise_dbm in watts.")
        .def_property_readonly(
            "subarray_count",
            [](const scenario& s) { return s.array.subarrays; },
            "M, the number of subarrays.")
        .def_property_readonly(
            "antenna_count",
            [](const scenario& s) { return s.array.antennas(); },
            "MN, the number of antennas in all subarrays.")
        .def_property_readonly(
            "user_count",
            [](const scenario& s) { return s.users.size(); },
            "K, the number of users.")
        .def_property_readonly(
            "user_antenna_count",
            [](const scenario& s) { return radio_link(s, s.users).rows(); },
            "The number of all users' antennas, which are the rows of D.")
        .def_property_readonly(
            "stream_count",
            [](const scenario& s) { return radio_link(s, s.users).streams(); },
            "The number of all users' streams.")
        .def_property_readonly(
            "region_m",
            [](const scenario& s) { return s.array.region_m; },
            "The width and height within which the subarrays' centres may move.")
        .def_property_readonly(
            "min_spacing_m",
            [](const scenario& s) { return s.array.min_spacing_m.value_or(0); },
            "The least distance between two subarrays' centres.")
        .def_property_readonly(
            "positions_m",
            [](const scenario& s) { return s.array.positions_m; },
            "Where the subarrays' centres stand, M x 2.")
        .def_property_readonly(
            "orientations_rad",
            [](const scenario& s) { return to_python(s.array.orientations_rad); },
            "Each subarray's pan, tilt and roll, M x 3; None if the array has no "
            "antenna.")
        .def_property_readonly(
            "users",
            [](const scenario& s) { return to_python(s.users); },
            "A dict of keys for each user, whether given or drawn.");

    module.def(
        "draw_users",
        [](const scenario& scenario, std::uint64_t seed) {
            return to_python(draw_users(scenario, seed));
        },
        "scenario"_a,
        "seed"_a = 0,
        docstrings::draw_users);
    module.def("bound_db", &bound_db, "scenario"_a, docstrings::bound_db);
    module.def(
        "downlink_matrix",
        [](const scenario& given,
           py::handle positions_m,
           double offset_hz,
           py::handle orientations_rad,
           py::handle user_positions,
           py::handle user_orientations_rad) {
            const scenario scenario =
                turned(given, orientations_rad, user_orientations_rad);
            const std::vector<layout> users_m = to_layouts(user_positions);
            const layout centres_m = to_layout(positions_m);
            const long_call guard;
            return downlink_matrix(scenario, centres_m, offset_hz, users_m);
        },
        "scenario"_a,
        "positions"_a,
        py::kw_only(),
        "offset_hz"_a = 0.0,
        "orientations_rad"_a = py::none(),
        "user_positions"_a = py::none(),
        "user_orientations_rad"_a = py::none(),
        docstrings::downlink_matrix);
    module.def(
        "feed_matrix",
        [](const scenario& scenario, py::handle positions_m) {
            return feed_matrix(scenario, to_layout(positions_m));
        },
        "scenario"_a,
        "positions"_a,
        docstrings::feed_matrix);
    module.def(
        "antenna_positions",
        [](const scenario& scenario, py::handle positions_m) {
            return antenna_positions(scenario, to_layout(positions_m));
        },
        "scenario"_a,
        "positions"_a,
        docstrings::antenna_positions);
}

} // namespace gr::movant::python
