// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "core/estimation/peak_search.h"
#include "core/estimation/scan_check.h"
#include "core/estimation/shared_clock.h"
#include "core/estimation/sounded_sinr.h"
#include "core/layouts/scan_layouts.h"
#include "docstrings/scans.h"
#include <gnuradio/movant/fit.h>

#include <pybind11/functional.h>

namespace gr::movant::python {
namespace {

//! One of a user's lists, as the scenario file has it.
py::list listed(const user_fit& fitted, const char* key)
{
    user holder;
    holder.paths = fitted.paths;
    holder.trusted_m = fitted.trusted_m;
    return to_python(drop{ holder })[0][key];
}

scan_fit fit_with_warnings(const scan& samples,
                           std::optional<int> max_paths,
                           bool diagnose,
                           const std::function<void(const std::string&)>& on_progress,
                           bool trust_sign)
{
    fit_options options;
    options.max_paths = max_paths;
    options.diagnose = diagnose;
    options.on_progress = on_progress;
    options.trust_sign = trust_sign;
    scan_fit fitted = [&] {
        const long_call guard;
        return fit(samples, options);
    }();
    for (const std::string& warning : fitted.warnings)
        warn(warning);
    return fitted;
}

//! What only the testbed uses.
void bind_surveys(py::module_& module)
{
    py::class_<clocked_sounding>(module, "ClockedSounding")
        .def(py::init<layout, std::vector<complex_matrix>, double, int, bool>());
    module.attr("min_samples_to_fit") = min_samples_to_fit;
    module.def("bridge_layout", &bridge_layout, py::call_guard<long_call>());
    module.def("clock_slip", &clock_slip);
    module.def("clocked_scan", &clocked_scan);
    module.def("fixed_subarrays", &fixed_subarrays);
    module.def("next_scan_layout", &next_scan_layout, py::call_guard<long_call>());
    module.def("next_search_layout", &next_search_layout, py::call_guard<long_call>());
    module.def("next_tour_layout", &next_tour_layout, py::call_guard<long_call>());
    module.def(
        "sounded_sinr_db",
        [](const scenario& scenario,
           const std::vector<complex_matrix>& channels,
           const std::string& kind,
           int phase_bits) {
            return sounded_sinr_db(scenario, channels, to_architecture(kind), phase_bits);
        },
        "scenario"_a,
        "channels"_a,
        "architecture"_a = "digital",
        "phase_bits"_a = 0);
    module.def("tour_size", &tour_size);
}

} // namespace

void bind_fit(py::module_& module)
{
    // Only pickles hold these two.
    py::class_<path>(module, "FittedPath")
        .def(pickle_of(pickled_member("source_m", &path::source_m),
                       pickled_member("direction", &path::direction),
                       pickled_member("gain", &path::gain)));
    py::class_<rectangle>(module, "Rectangle")
        .def(pickle_of(pickled_member("x", &rectangle::x),
                       pickled_member("y", &rectangle::y)));

    py::class_<user_fit>(module, "UserFit", docstrings::user_fit)
        .def_readonly("user", &user_fit::user, "Its number in the scan.")
        .def_property_readonly(
            "paths",
            [](const user_fit& f) { return listed(f, "paths"); },
            "Dicts with a path's keys, as a scenario takes them, strongest first.")
        .def_property_readonly(
            "trusted_m",
            [](const user_fit& f) { return listed(f, "trusted_m"); },
            "The rectangles of the array's plane in which the paths hold, in metres.")
        .def_readonly("channel_error_rms",
                      &user_fit::channel_error_rms,
                      "How far the true channel at one antenna is from the paths' there, "
                      "in the unit of their gains. It leaves out the scan's noise.")
        .def_readonly("carrier_hz", &user_fit::carrier_hz, "The scan's frequency.")
        .def_readonly("coherence",
                      &user_fit::coherence,
                      "From 0 to 1: how well the model's phases focus on the samples.")
        .def_readonly("error_db",
                      &user_fit::error_db,
                      "The power of what the model misses, relative to the samples'.")
        .def_readonly("held_out_coherence",
                      &user_fit::held_out_coherence,
                      "The coherence on each fifth of the samples, of a fit to the rest.")
        .def_readonly("held_out_error_db",
                      &user_fit::held_out_error_db,
                      "The error on each fifth of the samples, of a fit to the rest.")
        .def_readonly("border_coherence",
                      &user_fit::border_coherence,
                      "The coherence on the scan's outermost fifth, of a fit to the "
                      "rest. None for too few samples, or without `diagnose`.")
        .def_readonly("border_error_db",
                      &user_fit::border_error_db,
                      "The error on that border, or None likewise.")
        .def(
            pickle_of(pickled_member("user", &user_fit::user),
                      pickled_member("paths", &user_fit::paths),
                      pickled_member("trusted_m", &user_fit::trusted_m),
                      pickled_member("channel_error_rms", &user_fit::channel_error_rms),
                      pickled_member("carrier_hz", &user_fit::carrier_hz),
                      pickled_member("coherence", &user_fit::coherence),
                      pickled_member("error_db", &user_fit::error_db),
                      pickled_member("held_out_coherence", &user_fit::held_out_coherence),
                      pickled_member("held_out_error_db", &user_fit::held_out_error_db),
                      pickled_member("border_coherence", &user_fit::border_coherence),
                      pickled_member("border_error_db", &user_fit::border_error_db)))
        .def("__repr__", [](const user_fit& f) {
            return py::str("<UserFit: user {}, {} paths, held-out error {:.1f} dB>")
                .format(f.user, f.paths.size(), f.held_out_error_db);
        });

    py::class_<scan_fit>(module, "ScanFit", docstrings::scan_fit)
        .def_readonly("users", &scan_fit::users, "A UserFit for each user.")
        .def_readonly("chain_gains",
                      &scan_fit::chain_gains,
                      "Each transmit chain's complex gain. Their mean square is 1, and "
                      "chain 0 is real.")
        .def_readonly("warnings",
                      &scan_fit::warnings,
                      "What is wrong with the scan, and what to do about it.")
        .def_readonly("values", &scan_fit::values, "The model's value for each sample.")
        .def(pickle_of(pickled_member("users", &scan_fit::users),
                       pickled_member("chain_gains", &scan_fit::chain_gains),
                       pickled_member("warnings", &scan_fit::warnings),
                       pickled_member("values", &scan_fit::values)))
        .def("__repr__",
             [](const scan_fit& f) { return py::str("<ScanFit: {}>").format(f.users); });

    module.def(
        "coherent_scan",
        [](const scenario& scenario, const std::vector<py::dict>& given) {
            std::vector<scan_stop> stops;
            stops.reserve(given.size());
            for (const py::dict& stop : given)
                stops.push_back({ to_layout(stop["positions_m"]),
                                  stop["channel"].cast<complex_matrix>(),
                                  stop.attr("get")("restarted", false).cast<bool>() });
            return coherent_scan(scenario, stops);
        },
        "scenario"_a,
        "stops"_a,
        docstrings::coherent_scan);

    module.def("fit",
               &fit_with_warnings,
               "scan"_a,
               py::kw_only(),
               "max_paths"_a = py::none(),
               "diagnose"_a = fit_options().diagnose,
               "on_progress"_a = py::none(),
               "trust_sign"_a = fit_options().trust_sign,
               docstrings::fit);

    module.def(
        "choose_points",
        [](const scenario& scenario, const scan& samples, const py::kwargs& keywords) {
            const options options = to_options(keywords, &scenario);
            const long_call guard;
            return choose_points(scenario, samples, options);
        },
        "scenario"_a,
        "scan"_a,
        docstrings::choose_points);

    bind_surveys(module);
}

} // namespace gr::movant::python
