// SPDX-License-Identifier: GPL-3.0-or-later
// A module of its own, so that only its users load UHD.
#include "standin/device.h"

#include <pybind11/eigen.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

PYBIND11_MODULE(standin_python, module)
{
    using namespace gr::movant::standin;
    using gr::movant::architecture;
    pybind11::enum_<architecture>(module, "Architecture", pybind11::module_local())
        .value("digital", architecture::digital)
        .value("analog", architecture::analog)
        .value("hybrid", architecture::hybrid);
    pybind11::class_<options>(module, "Options")
        .def(pybind11::init<>())
        .def_readwrite("backoff_db", &options::backoff_db)
        .def_readwrite("seed", &options::seed)
        .def_readwrite("rough", &options::rough)
        .def_readwrite("real_time", &options::real_time)
        .def_readwrite("chain_delays_samples", &options::chain_delays_samples)
        .def_readwrite("user_delays_samples", &options::user_delays_samples)
        .def_readwrite("user_clocks_ppm", &options::user_clocks_ppm)
        .def_readwrite("linewidth_hz", &options::linewidth_hz)
        .def_readwrite("dc_power_w", &options::dc_power_w)
        .def_readwrite("board_clocks_ppm", &options::board_clocks_ppm)
        .def_readwrite("architecture", &options::architecture)
        .def_readwrite("phase_bits", &options::phase_bits)
        .def_readwrite("switch_time_s", &options::switch_time_s);
    pybind11::class_<air, std::shared_ptr<air>>(module, "Air")
        .def(pybind11::init<const gr::movant::scenario&, const options&>())
        .def("set_scene", &air::set_scene)
        .def("fade", &air::fade)
        .def("write_codes", &air::write_codes)
        .def("latch", [](air& shared) { shared.latch(std::nullopt); })
        .def("offer_to_uhd", &offer_to_uhd);
}
