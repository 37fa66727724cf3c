// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "blocks/emulator/emulator_keys.h"
#include "docstrings/link.h"
#include <gnuradio/movant/analog_beamformer.h>
#include <gnuradio/movant/apv_optimizer.h>
#include <gnuradio/movant/channel_emulator.h>
#include <gnuradio/movant/combiner.h>
#include <gnuradio/movant/link_meter.h>
#include <gnuradio/movant/ofdm_precoder.h>
#include <gnuradio/movant/ofdm_receiver.h>
#include <gnuradio/movant/ofdma_mapper.h>
#include <gnuradio/movant/ofdma_receiver.h>
#include <gnuradio/movant/zf_precoder.h>

namespace gr::movant::python {
namespace {

//! Python gives a choice as its word.
template <typename Value>
using argument = std::conditional_t<std::is_enum_v<Value>, std::string, Value>;

template <typename Value>
py::arg_v with_default(const key& declared, const Value& value)
{
    if constexpr (std::is_enum_v<Value>)
        return { declared.name, declared.choices[static_cast<int>(value)].word };
    else
        return { declared.name, value };
}

template <typename Value>
void assign(Value& option, const argument<Value>& given)
{
    if constexpr (std::is_same_v<Value, link>)
        option = to_options(py::dict("link"_a = given)).link;
    else if constexpr (std::is_same_v<Value, architecture>)
        option = to_architecture(given);
    else
        option = given;
}

//! The emulator's constructor, with a keyword argument for each declared option.
template <typename... Value>
void def_constructor(stream_block<channel_emulator>& emulator,
                     const emulator_key<Value>&... keys)
{
    const auto make = [keys...](const scenario& scenario,
                                const argument<Value>&... values) {
        emulator_options options;
        (assign(options.*keys.member, values), ...);
        return channel_emulator::make(scenario, options);
    };
    const emulator_options defaults;
    emulator.def(py::init(make),
                 "scenario"_a,
                 py::kw_only(),
                 with_default(keys.declared, defaults.*keys.member)...,
                 py::call_guard<interruptible>());
}

//! Both ends of a link take the same keywords. \p own are those of this end alone.
template <typename Block, typename... Own, typename... Names>
void def_link_end(stream_block<Block> bound, const Names&... own)
{
    bound.def(
        py::init([](const scenario& scenario,
                    Own... values,
                    const std::string& kind,
                    const std::string& direction,
                    const py::object& objective,
                    const std::string& beamformer,
                    const py::object& user_weights,
                    int phase_bits,
                    bool vector_input,
                    bool vector_output,
                    int threads) {
            const options chosen = to_options(py::dict("architecture"_a = kind,
                                                       "link"_a = direction,
                                                       "objective"_a = objective,
                                                       "regularization"_a = beamformer,
                                                       "user_weights"_a = user_weights,
                                                       "phase_bits"_a = phase_bits,
                                                       "threads"_a = threads));
            return Block::make(scenario, chosen, vector_input, vector_output, values...);
        }),
        "scenario"_a,
        py::kw_only(),
        own...,
        "architecture"_a = "digital",
        "link"_a = "downlink",
        "objective"_a = "min_sinr",
        "regularization"_a = "auto",
        "user_weights"_a = py::list(),
        "phase_bits"_a = 0,
        "vector_input"_a = false,
        "vector_output"_a = false,
        "threads"_a = 1,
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

    def_link_end<zf_precoder>({ module, "zf_precoder", docstrings::zf_precoder });
    def_link_end<combiner, std::optional<int>>(
        { module, "combiner", docstrings::combiner }, "user"_a = py::none());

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
