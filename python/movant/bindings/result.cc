// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "core/base/workspace.h"
#include "core/optimizer/problem/option_keys.h"
#include "core/optimizer/problem/trust_rules.h"
#include "docstrings/placement.h"

namespace gr::movant::python {
namespace {

//! So that a loop over evaluate() finds the last result's memory again.
struct recycler {
    void operator()(result* spent) const
    {
        recycle(spent->channel);
        recycle(spent->weights);
        delete spent;
    }
};

//! The word for a value of the option \p name.
template <typename Enumeration>
const char* word_of(std::string_view name, Enumeration value)
{
    const char* word = nullptr;
    for_each_key(defaults_of<options>(),
                 [&](const key& declared, const auto&, const auto&) {
                     if (declared.name == name)
                         word = declared.choices[static_cast<int>(value)].word;
                 });
    return word;
}

std::optional<std::string> precoder_of(const result& result)
{
    if (!result.regularization)
        return std::nullopt;
    return word_of("regularization", *result.regularization);
}

std::optional<double> bound_of(const result& result)
{
    return std::isnan(result.bound_db) ? std::nullopt : std::optional(result.bound_db);
}

template <typename Values>
std::optional<Values> unless_empty(const Values& values)
{
    return values.size() != 0 ? std::optional(values) : std::nullopt;
}

py::object weights_of(const result& result)
{
    if (result.architecture == architecture::analog)
        return py::cast(complex_vector(result.weights.col(0)));
    return py::cast(complex_matrix(result.weights));
}

py::str described(const result& result)
{
    return py::str("<Result: {}{}, {} subarrays, {} users, worst user {:.2f} dB, {}sum "
                   "rate {:.2f} bit/s/Hz, {}>")
        .format(word_of("architecture", result.architecture),
                result.link == link::uplink ? " uplink" : "",
                result.positions.rows(),
                result.sinr_db.size(),
                result.min_sinr_db,
                bound_of(result) ? py::str("bound {:.2f} dB, ").format(result.bound_db)
                                 : py::str(),
                result.sum_rate_bps_per_hz,
                result.stop_reason);
}

//! Calls visit(name, member) for all but the enumerations. Pickles hold these names.
template <typename Result, typename Visit>
void for_each_plain_member(Result& whole, const Visit& visit)
{
    visit("positions", whole.positions);
    visit("orientations_rad", whole.orientations_rad);
    visit("channel", whole.channel);
    visit("weights", whole.weights);
    visit("powers_w", whole.powers_w);
    visit("sinr_db", whole.sinr_db);
    visit("sounded_sinr_db", whole.sounded_sinr_db);
    visit("min_sinr_db", whole.min_sinr_db);
    visit("bound_db", whole.bound_db);
    visit("rates_bps_per_hz", whole.rates_bps_per_hz);
    visit("sum_rate_bps_per_hz", whole.sum_rate_bps_per_hz);
    visit("objective_value", whole.objective_value);
    visit("objective_history", whole.objective_history);
    visit("stop_reason", whole.stop_reason);
    visit("user_positions", whole.user_positions);
    visit("user_orientations_rad", whole.user_orientations_rad);
    visit("user_precoders", whole.user_precoders);
    visit("chain_weights", whole.chain_weights);
    visit("phases_rad", whole.phases_rad);
}

//! A dict. Enumerations go in by their numbers, which therefore must not change.
py::object pickled(const result& whole)
{
    py::object state = py::dict("architecture"_a = static_cast<int>(whole.architecture),
                                "trust"_a = static_cast<int>(whole.trust),
                                "link"_a = static_cast<int>(whole.link));
    if (whole.regularization)
        state["regularization"] = static_cast<int>(*whole.regularization);
    for_each_plain_member(whole, [&](const char* name, const auto& member) {
        state[name] = py::cast(member, py::return_value_policy::copy);
    });
    return state;
}

//! Release 0.2.0 pickled (architecture, trust, members, regularization or -1). Older
//! states lack the last item of either tuple.
py::dict named_state(const py::tuple& positional)
{
    constexpr std::array names{ "positions",
                                "channel",
                                "weights",
                                "powers_w",
                                "sinr_db",
                                "min_sinr_db",
                                "bound_db",
                                "history_db",
                                "stop_reason",
                                "rates_bps_per_hz",
                                "sum_rate_bps_per_hz",
                                "objective_value",
                                "objective_history",
                                "orientations_rad" };
    py::dict state("architecture"_a = positional[0], "trust"_a = positional[1]);
    const py::tuple members = positional[2];
    for (std::size_t i = 0; i < members.size(); ++i)
        state[names.at(i)] = members[i];
    if (positional.size() > 3 && positional[3].cast<int>() >= 0)
        state["regularization"] = positional[3];
    return state;
}

result unpickled(const py::object& stored)
{
    const py::dict state =
        py::isinstance<py::tuple>(stored) ? named_state(stored) : py::dict(stored);
    result whole;
    whole.architecture = static_cast<architecture>(state["architecture"].cast<int>());
    whole.trust = static_cast<trust>(state["trust"].cast<int>());
    if (state.contains("regularization"))
        whole.regularization =
            static_cast<regularization>(state["regularization"].cast<int>());
    for_each_plain_member(whole, [&](const char* name, auto& member) {
        if (state.contains(name))
            member = py::cast<std::decay_t<decltype(member)>>(state[name]);
    });
    if (state.contains("link")) {
        whole.link = static_cast<enum link>(state["link"].cast<int>());
    } else {
        whole.user_positions.assign(whole.sinr_db.size(), layout::Zero(1, 2));
        whole.user_orientations_rad.resize(whole.sinr_db.size());
    }
    if (!state.contains("sounded_sinr_db"))
        whole.sounded_sinr_db = whole.sinr_db;
    return whole;
}

} // namespace

void bind_result(py::module_& module)
{
    py::class_<result, std::unique_ptr<result, recycler>>(
        module, "Result", docstrings::result)
        .def_property_readonly(
            "architecture",
            [](const result& r) { return word_of("architecture", r.architecture); },
            "The architecture, as it was given.")
        .def_property_readonly(
            "link",
            [](const result& r) { return word_of("link", r.link); },
            "\"downlink\" or \"uplink\", as it was given.")
        .def_property_readonly("regularization",
                               &precoder_of,
                               "The precoder that made the weights, such as \"none\" for "
                               "zero forcing. None for analog weights, or for your own.")
        .def_property_readonly(
            "positions",
            [](const result& r) { return r.positions; },
            "Subarray centres in metres, M x 2.")
        .def_property_readonly(
            "orientations_rad",
            [](const result& r) { return to_python(r.orientations_rad); },
            "Each subarray's pan, tilt and roll, M x 3; None if the array has no "
            "antenna.")
        .def_property_readonly(
            "user_positions",
            [](const result& r) { return r.user_positions; },
            "For each user, its subarrays' offsets in metres, or [[0, 0]] if it has no "
            "array.")
        .def_property_readonly(
            "user_orientations_rad",
            [](const result& r) {
                py::list each;
                for (const orientations& turned_rad : r.user_orientations_rad)
                    each.append(to_python(turned_rad));
                return each;
            },
            "For each user, what orientations_rad is for the base station.")
        .def_property_readonly(
            "user_precoders",
            [](const result& r) { return r.user_precoders; },
            "In the uplink, each user's antennas x streams, with the power that it "
            "sends.")
        .def_property_readonly(
            "weights",
            &weights_of,
            "W in x = W s at the antennas, MN x streams, with the whole "
            "power less what waveguides lose; in the uplink, W.T @ y gives the streams. "
            "Analog: MN, of unit norm.")
        .def_property_readonly(
            "chain_weights",
            [](const result& r) { return unless_empty(r.chain_weights); },
            "Behind waveguides or phase shifters, the weights of the RF chains, chains x "
            "streams. Otherwise None.")
        .def_property_readonly(
            "phases_rad",
            [](const result& r) { return unless_empty(r.phases_rad); },
            "The phase of each antenna's shifter; None if there are none.")
        .def_readonly("channel",
                      &result::channel,
                      "D in y = D x + noise at those positions, with a row for each "
                      "antenna of each user.")
        .def_readonly("powers_w",
                      &result::powers_w,
                      "The transmit power spent on each of the K users; in the uplink, "
                      "what each sends.")
        .def_readonly("sinr_db",
                      &result::sinr_db,
                      "The SINR of each of the K users; for analog, the SNR; for several "
                      "streams, 2**rate - 1. With "
                      "bandwidth_hz it is for the band, though channel and weights are "
                      "the carrier's.")
        .def_readonly("sounded_sinr_db",
                      &result::sounded_sinr_db,
                      "sinr_db once the channel has been sounded at these positions, and "
                      "the weights made anew. It differs only for fitted users.")
        .def_readonly("min_sinr_db",
                      &result::min_sinr_db,
                      "The worst user's SINR. With statistical CSI or errors, dB of its "
                      "mean over drops that the solver did not see.")
        .def_property_readonly("bound_db",
                               &bound_of,
                               "The paper's closed-form bound on min_sinr_db. None in "
                               "the uplink, and for users with arrays.")
        .def_readonly("rates_bps_per_hz",
                      &result::rates_bps_per_hz,
                      "The rate of each of the K users, per hertz of the whole band.")
        .def_readonly("sum_rate_bps_per_hz",
                      &result::sum_rate_bps_per_hz,
                      "The sum of the rates, without user_weights.")
        .def_readonly("objective_value",
                      &result::objective_value,
                      "min_sinr_db, the weighted sum rate, or your own objective.")
        .def_readonly("objective_history",
                      &result::objective_history,
                      "The objective at the start and after each step.")
        .def_readonly("stop_reason",
                      &result::stop_reason,
                      "Why the search ended, such as \"effort spent\" or \"time limit\". "
                      "evaluate() gives \"held still\".")
        .def_property_readonly(
            "trust",
            [](const result& r) { return word_for(r.trust); },
            "\"inside\" or \"outside\" the users' trusted_m; \"unlimited\" if they have "
            "none.")
        .def(py::pickle(&pickled, &unpickled))
        .def("__repr__", &described);
}

} // namespace gr::movant::python
