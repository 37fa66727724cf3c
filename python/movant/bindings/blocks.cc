// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "blocks/emulator/emulator_keys.h"
#include "core/optimizer/problem/option_checks.h"
#include "docstrings/link.h"
#include <gnuradio/movant/analog_beamformer.h>
#include <gnuradio/movant/apv_optimizer.h>
#include <gnuradio/movant/channel_emulator.h>
#include <gnuradio/movant/link_meter.h>
#include <gnuradio/movant/ofdm_precoder.h>
#include <gnuradio/movant/ofdm_receiver.h>
#include <gnuradio/movant/ofdma_mapper.h>
#include <gnuradio/movant/ofdma_receiver.h>
#include <gnuradio/movant/zf_precoder.h>

namespace gr::movant::python {
namespace {

//! The emulator's constructor, with a keyword argument for each declared option.
template <typename... Value>
void def_constructor(stream_block<channel_emulator>& emulator,
                     const emulator_key<Value>&... keys)
{
    const auto make = [keys...](const scenario& scenario, const Value&... values) {
        emulator_options options;
        ((options.*keys.member = values), ...);
        return channel_emulator::make(scenario, options);
    };
    const emulator_options defaults;
    emulator.def(py::init(make),
                 "scenario"_a,
                 py::kw_only(),
                 py::arg_v(keys.declared.name, defaults.*keys.member)...,
                 py::call_guard<interruptible>());
}

} // namespace

void bind_blocks(py::module_& module)
{
    general_block<apv_optimizer>(module, "apv_optimizer", docstrings::apv_optimizer)
        .def(py::init([](const scenario& scenario, const py::kwargs& keywords) {
                 return apv_optimizer::make(scenario, to_options(keywords));
             }),
             "scenario"_a);

    stream_block<zf_precoder>(module, "zf_precoder", docstrings::zf_precoder)
        .def(py::init([](const scenario& scenario,
                         bool vector_input,
                         bool vector_output,
                         const std::string& precoder,
                         const py::object& user_weights,
                         int threads) {
                 const options chosen = to_options(py::dict(
                     "regularization"_a = precoder, "user_weights"_a = user_weights));
                 check_options(chosen);
                 return chosen.user_weights.empty()
                            ? zf_precoder::make(scenario,
                                                vector_input,
                                                vector_output,
                                                chosen.regularization,
                                                threads)
                            : zf_precoder::make_weighted(scenario,
                                                         chosen.user_weights,
                                                         vector_input,
                                                         vector_output,
                                                         threads);
             }),
             "scenario"_a,
             py::kw_only(),
             "vector_input"_a = false,
             "vector_output"_a = false,
             "regularization"_a = "none",
             "user_weights"_a = py::list(),
             "threads"_a = 1,
             py::call_guard<interruptible>());

    stream_block<analog_beamformer>(
        module, "analog_beamformer", docstrings::analog_beamformer)
        .def(py::init([](const scenario& scenario,
                         int phase_bits,
                         bool vector_output,
                         const std::optional<complex_matrix>& phase_table) {
                 return analog_beamformer::make(scenario,
                                                phase_bits,
                                                vector_output,
                                                phase_table.value_or(complex_matrix()));
             }),
             "scenario"_a,
             py::kw_only(),
             "phase_bits"_a = 0,
             "vector_output"_a = false,
             "phase_table"_a = py::none(),
             py::call_guard<interruptible>());

    stream_block<channel_emulator> emulator(
        module, "channel_emulator", docstrings::channel_emulator);
    with_emulator_keys([&](const auto&... keys) { def_constructor(emulator, keys...); });
    emulator
        .def("latency_samples",
             &channel_emulator::latency_samples,
             "How late samples and tags come out, besides the paths' own delays. It is 0 "
             "unless the emulator is wideband, or has delays or clocks.")
        .def("set_noise",
             &channel_emulator::set_noise,
             "noise"_a,
             "Switch the `noise` on or off.");

    const ofdm_format default_format;
    general_block<ofdm_precoder>(module, "ofdm_precoder", docstrings::ofdm_precoder)
        .def(py::init([](const scenario& scenario,
                         double sample_rate_hz,
                         int fft_size,
                         int subcarriers,
                         int prefix_samples,
                         bool vector_input,
                         bool vector_output) {
                 return ofdm_precoder::make(scenario,
                                            sample_rate_hz,
                                            { fft_size, subcarriers, prefix_samples },
                                            vector_input,
                                            vector_output);
             }),
             "scenario"_a,
             py::kw_only(),
             "sample_rate_hz"_a,
             "fft_size"_a = default_format.fft_size,
             "subcarriers"_a = default_format.subcarriers,
             "prefix_samples"_a = default_format.prefix_samples,
             "vector_input"_a = false,
             "vector_output"_a = false,
             py::call_guard<interruptible>());

    general_block<ofdm_receiver>(module, "ofdm_receiver", docstrings::ofdm_receiver)
        .def(py::init([](const scenario& scenario,
                         int fft_size,
                         int subcarriers,
                         int prefix_samples,
                         int skip_samples,
                         bool vector_input,
                         bool vector_output) {
                 return ofdm_receiver::make(scenario,
                                            { fft_size, subcarriers, prefix_samples },
                                            skip_samples,
                                            vector_input,
                                            vector_output);
             }),
             "scenario"_a,
             py::kw_only(),
             "fft_size"_a = default_format.fft_size,
             "subcarriers"_a = default_format.subcarriers,
             "prefix_samples"_a = default_format.prefix_samples,
             "skip_samples"_a = 0,
             "vector_input"_a = false,
             "vector_output"_a = false);

    module.def("wideband_latency_samples",
               &wideband_latency_samples,
               "scenario"_a,
               "sample_rate_hz"_a,
               "max_delay_s"_a = 0.0,
               docstrings::wideband_latency_samples);

    py::class_<ofdma_mapper,
               gr::sync_decimator,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               ofdma_mapper::sptr>(module, "ofdma_mapper", docstrings::ofdma_mapper)
        .def(py::init(&ofdma_mapper::make),
             "scenario"_a,
             py::kw_only(),
             "subcarriers"_a = 16,
             "vector_input"_a = false,
             "phase_bits"_a = 0,
             py::call_guard<interruptible>());

    general_block<ofdma_receiver>(module, "ofdma_receiver", docstrings::ofdma_receiver)
        .def(py::init(&ofdma_receiver::make),
             "scenario"_a,
             py::kw_only(),
             "subcarriers"_a = 16,
             "prefix_samples"_a = 16,
             "vector_input"_a = false,
             "vector_output"_a = false);

    stream_block<link_meter>(module, "link_meter", docstrings::link_meter)
        .def(py::init(&link_meter::make),
             "scenario"_a,
             py::kw_only(),
             "window"_a = 10000,
             "vector_input"_a = false)
        .def("sinr_db",
             &link_meter::sinr_db,
             "Each user's SINR in the last full window. It is empty before the first, "
             "and once no samples have come for two seconds.");
}

} // namespace gr::movant::python
