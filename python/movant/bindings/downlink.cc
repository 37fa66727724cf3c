// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "core/base/check.h"
#include "docstrings/bench.h"
#include <gnuradio/movant/downlink_receiver.h>
#include <gnuradio/movant/downlink_transmitter.h>

namespace gr::movant::python {
namespace {

//! In the order of the enumerators.
const std::vector<std::string>& modulations()
{
    static const std::vector<std::string> words{ "qpsk", "qam16", "qam64" };
    return words;
}

packet_format to_format(const std::string& name, bool coded)
{
    for (std::size_t place = 0; place < modulations().size(); ++place)
        if (name == modulations()[place])
            return { static_cast<modulation>(place), coded };
    throw bad_value("modulation",
                    text("is '", name, "', but must be qpsk, qam16 or qam64"));
}

} // namespace

void bind_downlink(py::module_& module)
{
    module.attr("modulations") = modulations();
    general_block<downlink_transmitter>(
        module, "downlink_transmitter", docstrings::downlink_transmitter)
        .def(py::init([](const scenario& scenario,
                         double sample_rate_hz,
                         const std::string& modulation,
                         bool coded,
                         const std::string& kind,
                         double backoff_db,
                         bool dac) {
                 return downlink_transmitter::make(
                     scenario,
                     sample_rate_hz,
                     to_format(modulation, coded),
                     to_options(py::dict("regularization"_a = kind)).regularization,
                     backoff_db,
                     dac);
             }),
             "scenario"_a,
             py::kw_only(),
             "sample_rate_hz"_a = 1e6,
             "modulation"_a = "qpsk",
             "coded"_a = false,
             "regularization"_a = "none",
             "backoff_db"_a = 15.0,
             "dac"_a = true)
        .def("clips",
             &downlink_transmitter::clips,
             "The samples that had to be scaled down to fit the DAC.");

    general_block<downlink_receiver>(
        module, "downlink_receiver", docstrings::downlink_receiver)
        .def(py::init([](const scenario& scenario,
                         int user,
                         double sample_rate_hz,
                         const std::string& modulation,
                         bool coded) {
                 return downlink_receiver::make(
                     scenario, user, sample_rate_hz, to_format(modulation, coded));
             }),
             "scenario"_a,
             py::kw_only(),
             "user"_a = 0,
             "sample_rate_hz"_a = 1e6,
             "modulation"_a = "qpsk",
             "coded"_a = false)
        .def("sinr_db",
             &downlink_receiver::sinr_db,
             "The SINR on the last payload; NaN once payloads have stopped.")
        .def("packet_loss",
             &downlink_receiver::packet_loss,
             "The share lost of the last 256 packets; NaN once payloads have stopped.");
}

} // namespace gr::movant::python
