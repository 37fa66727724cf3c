// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant::python {

void bind_scenario(py::module_& module)
{
    py::class_<scenario>(module, "Scenario")
        .def(py::init(&io::read_scenario))
        .def_readonly("carrier_hz", &scenario::carrier_hz)
        .def_readonly("tx_power_dbm", &scenario::tx_power_dbm)
        .def_readonly("noise_dbm", &scenario::noise_dbm)
        .def_property_readonly("wavelength_m", &scenario::wavelength_m)
        .def_property_readonly("tx_power_w", &scenario::tx_power_w)
        .def_property_readonly("noise_w", &scenario::noise_w)
        .def_property_readonly("subarray_count",
                               [](const scenario& s) { return s.array.subarrays; })
        .def_property_readonly("antenna_count",
                               [](const scenario& s) { return s.array.antennas(); })
        .def_property_readonly("user_count",
                               [](const scenario& s) { return s.users.size(); })
        .def_property_readonly("region_m",
                               [](const scenario& s) { return s.array.region_m; })
        .def_property_readonly("min_spacing_m",
                               [](const scenario& s) { return s.array.min_spacing_m; })
        .def_property_readonly("positions_m",
                               [](const scenario& s) { return s.array.positions_m; })
        .def_property_readonly("users",
                               [](const scenario& s) { return to_python(s.users); });

    module.def(
        "draw_users",
        [](const scenario& scenario, std::uint64_t seed) {
            return to_python(draw_users(scenario, seed));
        },
        "scenario"_a,
        "seed"_a = 0,
        "One seeded drop from the scenario's user distribution, as a list of users.");
    module.def("bound_db",
               &bound_db,
               "scenario"_a,
               "The paper's closed-form bound on the worst user's SINR.");
    module.def(
        "downlink_matrix",
        [](const scenario& scenario, py::handle positions_m, double offset_hz) {
            const layout centres_m = to_layout(positions_m);
            const long_call guard;
            return downlink_matrix(scenario, centres_m, offset_hz);
        },
        "scenario"_a,
        "positions"_a,
        py::kw_only(),
        "offset_hz"_a = 0.0,
        "D in y = D x + noise, users x antennas, for M x 2 subarray centres in metres.");
    module.def(
        "antenna_positions",
        [](const scenario& scenario, py::handle positions_m) {
            return antenna_positions(scenario, to_layout(positions_m));
        },
        "scenario"_a,
        "positions"_a,
        "Every antenna's place in metres, MN x 2, for M x 2 subarray centres.");
}

} // namespace gr::movant::python
