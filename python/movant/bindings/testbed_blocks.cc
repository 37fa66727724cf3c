// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "docstrings/bench.h"
#include <gnuradio/movant/dac_scaler.h>
#include <gnuradio/movant/sounding_framer.h>
#include <gnuradio/movant/sounding_receiver.h>

namespace gr::movant::python {
namespace {

template <typename Block>
general_block<Block> bind_sounding(py::module_& module, const char* name, const char* doc)
{
    return general_block<Block>(module, name, doc)
        .def(py::init([](const scenario& scenario,
                         const std::string& kind,
                         int pilot_samples,
                         int payload_samples) {
                 return Block::make(
                     scenario, to_architecture(kind), pilot_samples, payload_samples);
             }),
             "scenario"_a,
             py::kw_only(),
             "architecture"_a = "digital",
             "pilot_samples"_a = 256,
             "payload_samples"_a = 4096);
}

} // namespace

void bind_testbed_blocks(py::module_& module)
{
    bind_sounding<sounding_framer>(module, "sounding_framer", docstrings::sounding_framer)
        .def("frames", &sounding_framer::frames, "The frames begun so far.");
    bind_sounding<sounding_receiver>(
        module, "sounding_receiver", docstrings::sounding_receiver)
        .def("sinr_db",
             &sounding_receiver::sinr_db,
             "Each user's latest SINR: -200 for a deaf user, and empty if none hears.")
        .def("locked", &sounding_receiver::locked, "Whether each user hears the frames.");

    stream_block<dac_scaler>(module, "dac_scaler", docstrings::dac_scaler)
        .def(py::init([](const scenario& scenario,
                         double backoff_db,
                         bool vector_input,
                         bool vector_output,
                         const std::string& kind) {
                 return dac_scaler::make(scenario,
                                         backoff_db,
                                         vector_input,
                                         vector_output,
                                         to_architecture(kind));
             }),
             "scenario"_a,
             py::kw_only(),
             "backoff_db"_a = 15.0,
             "vector_input"_a = false,
             "vector_output"_a = false,
             "architecture"_a = "digital")
        .def("clips",
             &dac_scaler::clips,
             "The samples that had to be scaled down further.");
}

} // namespace gr::movant::python
