// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "blocks/downlink/lock_step.h"
#include "core/base/check.h"
#include "core/beamforming/phase_shifters.h"
#include "docstrings/bench.h"
#include <gnuradio/movant/downlink_receiver.h>
#include <gnuradio/movant/downlink_transmitter.h>

namespace gr::movant::python {
namespace {

//! In the order of the enumerators.
const std::vector<std::string>& modulations()
{
    static const std::vector<std::string> words{ "qpsk", "qam16", "qam64", "adaptive" };
    return words;
}

packet_format to_format(const std::string& name, bool coded)
{
    for (std::size_t place = 0; place < modulations().size(); ++place)
        if (name == modulations()[place])
            return { static_cast<modulation>(place), coded };
    throw bad_value("modulation",
                    text("is '", name, "', but must be adaptive, qpsk, qam16 or qam64"));
}

regularization to_precoder(const std::string& kind)
{
    return to_options(py::dict("regularization"_a = kind)).regularization;
}

void bind_lock_step(py::module_& module)
{
    const lock_step_options usual;
    module.def(
        "simulate_downlink",
        [](const scenario& scenario,
           const std::optional<result>& placed,
           int frames,
           double sample_rate_hz,
           double feedback_s,
           const std::string& modulation,
           bool coded,
           const std::string& kind,
           std::uint64_t seed,
           bool wideband,
           const std::vector<double>& chain_delays_samples,
           const std::vector<double>& user_clocks_ppm,
           double linewidth_hz,
           double switch_time_s,
           int phase_bits,
           double phase_error_rad) {
            lock_step_options options{
                frames, feedback_s, to_format(modulation, coded), to_precoder(kind), {}
            };
            options.air.sample_rate_hz = sample_rate_hz;
            options.air.seed = seed;
            options.air.wideband = wideband;
            options.air.chain_delays_samples = chain_delays_samples;
            options.air.user_clocks_ppm = user_clocks_ppm;
            options.air.linewidth_hz = linewidth_hz;
            options.air.architecture =
                placed ? placed->architecture : architecture::digital;
            options.air.switch_time_s = switch_time_s;
            options.air.phase_bits = phase_bits;
            options.air.phase_error_rad = phase_error_rad;
            const long_call released;
            downlink_figures found =
                simulate_downlink(scenario, placed ? &*placed : nullptr, options);
            return std::map<std::string, real_vector>{
                { "goodput_bps", std::move(found.goodput_bps) },
                { "packet_error_rate", std::move(found.packet_error_rate) }
            };
        },
        "scenario"_a,
        "result"_a = py::none(),
        py::kw_only(),
        "frames"_a = usual.frames,
        "sample_rate_hz"_a = 1e6,
        "feedback_s"_a = usual.feedback_s,
        "modulation"_a = "adaptive",
        "coded"_a = false,
        "regularization"_a = "none",
        "seed"_a = 0,
        "wideband"_a = false,
        "chain_delays_samples"_a = usual.air.chain_delays_samples,
        "user_clocks_ppm"_a = usual.air.user_clocks_ppm,
        "linewidth_hz"_a = 0.0,
        "switch_time_s"_a = 0.0,
        "phase_bits"_a = usual.air.phase_bits,
        "phase_error_rad"_a = 0.0,
        docstrings::simulate_downlink);
}

} // namespace

void bind_downlink(py::module_& module)
{
    module.attr("modulations") = modulations();
    module.def("rf_chains", [](const scenario& scenario, const std::string& kind) {
        return rf_chains(scenario.array, to_architecture(kind));
    });
    bind_lock_step(module);
    const shifter_format usual;
    general_block<downlink_transmitter>(
        module, "downlink_transmitter", docstrings::downlink_transmitter)
        .def(py::init([](const scenario& scenario,
                         double sample_rate_hz,
                         const std::string& modulation,
                         bool coded,
                         const std::string& kind,
                         double backoff_db,
                         bool dac,
                         const std::string& feed,
                         double switch_time_s,
                         int phase_bits) {
                 return downlink_transmitter::make(
                     scenario,
                     sample_rate_hz,
                     to_format(modulation, coded),
                     to_precoder(kind),
                     backoff_db,
                     dac,
                     { to_architecture(feed), switch_time_s, phase_bits });
             }),
             "scenario"_a,
             py::kw_only(),
             "sample_rate_hz"_a = 1e6,
             "modulation"_a = "adaptive",
             "coded"_a = false,
             "regularization"_a = "none",
             "backoff_db"_a = 15.0,
             "dac"_a = true,
             "architecture"_a = "digital",
             "switch_time_s"_a = usual.switch_time_s,
             "phase_bits"_a = usual.phase_bits)
        .def("sound",
             &downlink_transmitter::sound,
             py::call_guard<py::gil_scoped_release>(),
             "Sound through the phase shifters now. Returns the number of the frame "
             "whose reports will have the result.")
        .def("shifter_fault",
             &downlink_transmitter::shifter_fault,
             py::call_guard<py::gil_scoped_release>(),
             "Why sounding through the phase shifters keeps failing, or an empty text.")
        .def("clips",
             &downlink_transmitter::clips,
             "The samples that had to be scaled down to fit the DAC.")
        .def("counts",
             &downlink_transmitter::counts,
             "user"_a,
             py::call_guard<py::gil_scoped_release>(),
             "A `user`'s packets_sent, bytes_sent, bytes_resent and bytes_acknowledged.");

    general_block<downlink_receiver>(
        module, "downlink_receiver", docstrings::downlink_receiver)
        .def(py::init([](const scenario& scenario,
                         int user,
                         double sample_rate_hz,
                         const std::string& modulation,
                         bool coded,
                         const std::string& feed,
                         double switch_time_s) {
                 to_format(modulation, coded); // both ends take the same keywords
                 return downlink_receiver::make(scenario,
                                                user,
                                                sample_rate_hz,
                                                { to_architecture(feed), switch_time_s });
             }),
             "scenario"_a,
             py::kw_only(),
             "user"_a = 0,
             "sample_rate_hz"_a = 1e6,
             "modulation"_a = "adaptive",
             "coded"_a = false,
             "architecture"_a = "digital",
             "switch_time_s"_a = usual.switch_time_s)
        .def("sinr_db",
             &downlink_receiver::sinr_db,
             "The SINR on the last payload; NaN once payloads have stopped.")
        .def("packet_loss",
             &downlink_receiver::packet_loss,
             "The share lost of the last 256 packets; NaN once payloads have stopped.")
        .def("goodput_bps",
             &downlink_receiver::goodput_bps,
             "The bits delivered in the last second of samples; NaN once samples have "
             "stopped.")
        .def("counts",
             &downlink_receiver::counts,
             "The packets_received, packets_lost and bytes_delivered so far.");
}

} // namespace gr::movant::python
