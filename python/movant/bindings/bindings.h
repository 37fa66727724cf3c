// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/interruption.h"
#include "io/options_reader.h"
#include "io/scenario_reader.h"

#include <pybind11/complex.h>
#include <pybind11/eigen.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::movant::python {

namespace py = pybind11;
using namespace pybind11::literals;

io::document to_document(py::handle value);
py::object to_python(const io::node& value);
py::list to_python(const drop& users);

std::string to_path(py::handle path);
layout to_layout(py::handle positions_m);
//! One for each user, or none. None becomes an empty one.
std::vector<layout> to_layouts(py::handle user_positions);
//! A copy with these orientations, unless they are None.
scenario turned(scenario given,
                py::handle orientations_rad,
                py::handle user_orientations_rad = py::none());
//! None if there are none.
py::object to_python(const orientations& orientations_rad);
complex_matrix to_weights(py::handle weights);
//! Python's functions among them get the scenario that is \p solved, if they ask for it.
options to_options(const py::dict& keywords, const scenario* solved = nullptr);

inline architecture to_architecture(const std::string& word)
{
    return to_options(py::dict("architecture"_a = word)).architecture;
}

//! A member of a struct, and its name in pickles.
template <typename Whole, typename Value>
struct pickled_member {
    pickled_member(const char* key, Value Whole::*member) : name(key), value(member) {}

    const char* name;
    Value Whole::*value;
};

//! Pickles a struct as a dict of these members.
template <typename Whole, typename... Values>
auto pickle_of(pickled_member<Whole, Values>... members)
{
    return py::pickle(
        [=](const Whole& whole) {
            return py::dict(py::arg(members.name) = whole.*members.value...);
        },
        [=](const py::dict& state) {
            Whole whole;
            ((whole.*members.value = py::cast<Values>(state[members.name])), ...);
            return whole;
        });
}

//! A UserWarning, which the caller's filters may turn into an exception.
inline void warn(const std::string& text)
{
    // Level 1 is the Python function that gives a public name its signature.
    if (PyErr_WarnEx(PyExc_UserWarning, text.c_str(), 2) != 0)
        throw py::error_already_set();
}

//! While it exists, Ctrl-C raises KeyboardInterrupt from inside the library, and a call
//! that takes long shows its progress.
struct interruptible : interruption_scope {
    interruptible();
    ~interruptible() noexcept(false); //!< Ctrl-C may come while the line is taken down.
};

//! The same, and other Python threads run meanwhile.
class long_call : interruptible
{
    py::gil_scoped_release d_released;
};

void bind_documents(py::module_& module);
void bind_keys(py::module_& module);
void bind_scenario(py::module_& module);
void bind_layouts(py::module_& module);
void bind_result(py::module_& module);
void bind_optimize(py::module_& module);
void bind_rays(py::module_& module);
void bind_scan(py::module_& module);
void bind_fit(py::module_& module);
void bind_blocks(py::module_& module);
void bind_testbed_blocks(py::module_& module);
void bind_stage(py::module_& module);
void bind_radios(py::module_& module);
void bind_downlink(py::module_& module);
void bind_live(py::module_& module);

} // namespace gr::movant::python
