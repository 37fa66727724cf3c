// SPDX-License-Identifier: GPL-3.0-or-later
// The native parts of usrp_radios. None is public.
#include "block_class.h"
#include "blocks/control/burst_restarter.h"
#include "blocks/control/overflow_counter.h"
#include "core/estimation/chain_drift.h"

namespace gr::movant::python {

void bind_radios(py::module_& module)
{
    stream_block<burst_restarter>(module, "burst_restarter")
        .def(py::init(&gnuradio::make_block_sptr<burst_restarter>))
        .def("restart_at", &burst_restarter::restart_at);

    stream_block<overflow_counter>(module, "overflow_counter")
        .def(py::init(&gnuradio::make_block_sptr<overflow_counter, double>),
             "sample_rate_hz"_a)
        .def("overflows", &overflow_counter::overflows);

    py::class_<drift_finding>(module, "DriftFinding")
        .def_readonly("reference", &drift_finding::reference)
        .def_readonly("offsets_hz", &drift_finding::offsets_hz)
        .def_readonly("ambiguity_hz", &drift_finding::ambiguity_hz)
        .def("describe", &drift_finding::describe);

    py::class_<chain_drift>(module, "ChainDrift")
        .def(py::init<int, int, double>(), "users"_a, "chains"_a, "min_hz"_a)
        .def("add", &chain_drift::add, "user"_a, "row"_a, "time_s"_a)
        .def("find", &chain_drift::find);
}

} // namespace gr::movant::python
