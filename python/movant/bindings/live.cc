// SPDX-License-Identifier: GPL-3.0-or-later
// What a running block may be told and asked. The classes themselves are bound elsewhere.
#include "bindings.h"
#include "blocks/common/scenario_change.h"
#include "core/base/check.h"
#include "core/optimizer/problem/option_keys.h"
#include "core/scene/user_array.h"
#include "io/scenario_writer.h"
#include <gnuradio/movant/analog_beamformer.h>
#include <gnuradio/movant/apv_optimizer.h>
#include <gnuradio/movant/channel_emulator.h>
#include <gnuradio/movant/combiner.h>
#include <gnuradio/movant/dac_scaler.h>
#include <gnuradio/movant/downlink_receiver.h>
#include <gnuradio/movant/downlink_transmitter.h>
#include <gnuradio/movant/link_meter.h>
#include <gnuradio/movant/ofdm_precoder.h>
#include <gnuradio/movant/ofdm_receiver.h>
#include <gnuradio/movant/ofdma_mapper.h>
#include <gnuradio/movant/ofdma_receiver.h>
#include <gnuradio/movant/sounding_framer.h>
#include <gnuradio/movant/sounding_receiver.h>
#include <gnuradio/movant/stage.h>
#include <gnuradio/movant/zf_precoder.h>

namespace gr::movant::python {
namespace {

// A block may be busy, and its thread may need the GIL to get done.
using releasing_gil = py::call_guard<py::gil_scoped_release>;

template <typename Call>
auto without_gil(const Call& call)
{
    const py::gil_scoped_release released;
    return call();
}

std::string setter_help(const std::string& what)
{
    return what +
           "\n\nAny thread may call it while the flowgraph runs. It returns False if "
           "the\nblock refuses the change, and the log then says why.";
}

template <typename Block>
py::class_<Block> with_scenario()
{
    auto bound = py::reinterpret_borrow<py::class_<Block>>(py::type::of<Block>());
    bound
        .def(
            "set_scenario",
            [](Block& block, const scenario& next) { return block.set_scenario(next); },
            "scenario"_a,
            releasing_gil(),
            setter_help("Take a scenario with the same numbers of users, antennas and "
                        "streams.\n\nOnly what differs from the scenario last given "
                        "changes.")
                .c_str())
        .def(
            "current_scenario",
            [](const Block& block) {
                // Its keys only refer to its pattern tables.
                const scenario now =
                    without_gil([&] { return block.current_scenario(); });
                const io::node keys = io::written(now);
                return py::module_::import("gnuradio.movant")
                    .attr("Scenario")(**to_python(keys));
            },
            "The scenario last given, with the users as they are now.");
    if constexpr (std::is_base_of_v<layout_holder, Block>)
        bound
            .def(
                "positions_m",
                [](const Block& block) { return block.positions_m(); },
                releasing_gil(),
                "The layout that the block holds now: M x 2 subarray centres in metres.")
            .def(
                "user_positions_m",
                [](const Block& block) { return block.user_positions_m(); },
                releasing_gil(),
                "The same for each user's array, as a list like "
                "`Result.user_positions`.");
    return bound;
}

bool refuse(const gr::basic_block& block, const std::string& reason)
{
    gr::logger(block.alias()).warn("refused a change: {:s}", reason);
    return false;
}

template <typename Block, typename Setter>
void add_setter(py::class_<Block>& bound, const char* name, Setter set, const char* what)
{
    bound.def((std::string("set_") + name).c_str(),
              set,
              py::arg(name),
              releasing_gil(),
              setter_help(what).c_str());
}

//! A slider gives 2.0 for 2.
template <typename Block>
void add_count_setter(py::class_<Block>& bound,
                      const char* name,
                      bool (Block::*set)(int),
                      const char* what)
{
    const auto whole = [=](Block& block, double value) {
        if (value == std::round(value) &&
            std::abs(value) <= std::numeric_limits<int>::max())
            return (block.*set)(static_cast<int>(value));
        return refuse(block,
                      text(name, ": is ", value, ", which is too large or not whole"));
    };
    add_setter(bound, name, whole, what);
}

//! A word that means nothing is refused like any other bad value.
template <typename Set>
bool set_from(gr::basic_block& block, const py::dict& keywords, const Set& set)
{
    try {
        return set(to_options(keywords));
    } catch (const std::invalid_argument& error) {
        return refuse(block, error.what());
    }
}

bool set_options(apv_optimizer& block, const py::kwargs& keywords)
{
    return set_from(block, keywords, [&](const options& given) {
        options next = without_gil([&] { return block.current_options(); });
        keys_of<options>::list([&](auto member, const key& declared) {
            if (keywords.contains(declared.name))
                std::invoke(member, next) = std::invoke(member, given);
        });
        if (keywords.contains("objective"))
            next.own_objective = given.own_objective;
        else if (keywords.contains("gradient"))
            next.own_objective.gradient = given.own_objective.gradient;
        return without_gil([&] { return block.set_options(next); });
    });
}

template <typename Block>
void bind_link_end()
{
    with_scenario<Block>().def(
        "set_regularization",
        [](Block& block, const std::string& kind, const py::object& user_weights) {
            return set_from(
                block,
                py::dict("regularization"_a = kind, "user_weights"_a = user_weights),
                [&](const options& given) {
                    const py::gil_scoped_release released;
                    return block.set_regularization(given.regularization,
                                                    given.user_weights);
                });
        },
        "regularization"_a,
        "user_weights"_a = py::list(),
        setter_help("Choose the beamformer: \"none\", \"mmse\", \"max_min\", "
                    "\"sum_rate\" or \"auto\".\n\n"
                    "Only the sum rate takes `user_weights`, one for each user.")
            .c_str());
}

void bind_precoders()
{
    bind_link_end<zf_precoder>();
    bind_link_end<combiner>();

    auto transmitter = with_scenario<downlink_transmitter>();
    transmitter.def(
        "set_regularization",
        [](downlink_transmitter& block, const std::string& kind) {
            return set_from(
                block, py::dict("regularization"_a = kind), [&](const options& given) {
                    const py::gil_scoped_release released;
                    return block.set_regularization(given.regularization);
                });
        },
        "regularization"_a,
        setter_help("Choose the precoder: \"none\", \"mmse\" or \"max_min\".").c_str());

    const char* const backoff = "Set how far the DAC values lie below full scale, in dB.";
    auto scaler = with_scenario<dac_scaler>();
    add_setter(scaler, "backoff_db", &dac_scaler::set_backoff_db, backoff);
    add_setter(transmitter, "backoff_db", &downlink_transmitter::set_backoff_db, backoff);

    const char* const bits = "Set the phase shifters' resolution; 0 is ideal.";
    auto beamformer = with_scenario<analog_beamformer>();
    auto mapper = with_scenario<ofdma_mapper>();
    add_count_setter(beamformer, "phase_bits", &analog_beamformer::set_phase_bits, bits);
    add_count_setter(mapper, "phase_bits", &ofdma_mapper::set_phase_bits, bits);
    with_scenario<ofdm_precoder>();
}

void bind_emulator()
{
    using block = channel_emulator;
    auto bound = with_scenario<block>();
    add_setter(bound,
               "gain_db",
               &block::set_gain_db,
               "Set the receivers' gain in dB, on signal and noise alike.");
    add_setter(bound,
               "follow_users",
               &block::set_follow_users,
               "Choose whether the users in a `positions` tag become the truth.");
    add_setter(bound,
               "antenna_speed_m_per_s",
               &block::set_antenna_speed_m_per_s,
               "Set the antennas' speed in m/s; at 0 they jump.");
    add_setter(bound,
               "linewidth_hz",
               &block::set_linewidth_hz,
               "Set the -3 dB width of each user's phase noise, in Hz.");
    add_setter(bound,
               "dc_power_w",
               &block::set_dc_power_w,
               "Set the power of each user's DC offset, in watts.");
    add_setter(bound,
               "user_clocks_ppm",
               &block::set_user_clocks_ppm,
               "Set each user's clock error in ppm, if the block was made with any.");
}

} // namespace

void bind_live(py::module_& module)
{
    bind_precoders();
    bind_emulator();
    with_scenario<apv_optimizer>().def(
        "set_options",
        &set_options,
        setter_help(
            "Change those of optimize()'s keywords that are given, and search again.")
            .c_str());
    auto meter = with_scenario<link_meter>();
    add_count_setter(meter,
                     "window",
                     &link_meter::set_window,
                     "Begin a new window of this many samples.");
    with_scenario<downlink_receiver>();
    with_scenario<ofdm_receiver>();
    with_scenario<ofdma_receiver>();
    with_scenario<sounding_framer>();
    with_scenario<sounding_receiver>();
    with_scenario<stage>();

    // The rest is for the blocks in Python. Their scenarios must keep the rules, so they
    // hold the users' layouts beside them.
    const auto parts_of = [](scenario now) {
        std::vector<layout> user_positions_m = user_positions_of(now.users);
        bring_within_rules(now.users, now.carrier_hz);
        return std::pair(to_python(now.users), std::move(user_positions_m));
    };
    module.def(
        "changed_scene",
        [=](const scenario& from,
            const scenario& to,
            scenario present,
            const layout& positions_m,
            const std::vector<layout>& user_positions_m) {
            place_users(present, user_positions_m);
            const scene next =
                scenario_change(from, to, { present, positions_m }).outcome;
            return std::tuple(parts_of(next.scenario),
                              next.positions_m,
                              to_python(next.scenario.array.orientations_rad));
        },
        "The users with their layouts, the layout and the orientations, after a change "
        "of "
        "scenario.");
    module.def(
        "users_after",
        [=](scenario present,
            const std::vector<layout>& user_positions_m,
            const py::object& value) {
            place_users(present, user_positions_m);
            return parts_of(
                with_users_of(message(value.cast<pmt::pmt_t>()), std::move(present)));
        },
        "The users and their layouts after a message.");
    module.def(
        "require_single_antennas",
        [](const scenario& given, const std::string& block) {
            with_single_antennas(given, block);
        },
        "Refuses a user with several antennas.");
}

} // namespace gr::movant::python
