// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "io/ray_reader.h"

namespace gr::movant::python {

void bind_rays(py::module_& module)
{
    py::class_<ray>(module, "Ray")
        .def_readonly("user", &ray::user)
        .def_readonly("azimuth_rad", &ray::azimuth_rad)
        .def_readonly("zenith_rad", &ray::zenith_rad)
        .def_readonly("delay_s", &ray::delay_s)
        .def_readonly("gain", &ray::gain)
        .def_readonly("range_m", &ray::range_m);
    module.def("load_rays", [](py::handle file) { return load_rays(to_path(file)); });
    module.def("rays_from_columns", &io::rays_from_columns);
    module.def(
        "users_from_rays",
        [](const std::vector<ray>& rays,
           double carrier_hz,
           const std::string& axes,
           bool carrier_phase) {
            return to_python(users_from_rays(rays, carrier_hz, { axes, carrier_phase }));
        });
    module.def("rays_of",
               [](const scenario& scenario, const std::string& axes, bool carrier_phase) {
                   return rays_of(scenario, { axes, carrier_phase });
               });
}

} // namespace gr::movant::python
