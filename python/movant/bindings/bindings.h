// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/options_reader.h"
#include "io/scenario_reader.h"

#include <chrono>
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

//! optimize()'s keywords, each with its default and help.
std::string keywords_help();

std::string to_path(py::handle path);
layout to_layout(py::handle positions_m);
options to_options(const py::dict& keywords);

//! For options::should_stop during a call that has released the GIL: true after Ctrl-C.
class interrupt_watch
{
public:
    bool operator()();

    //! Runs \p call without the GIL, then raises any KeyboardInterrupt that was seen.
    template <typename Call>
    static auto run(const Call& call)
    {
        interrupt_watch watch;
        try {
            const py::gil_scoped_release released;
            auto value = call(std::function<bool()>(std::ref(watch)));
            if (!watch.d_interrupted)
                return value;
        } catch (const std::exception&) {
            if (!watch.d_interrupted)
                throw;
        }
        throw py::error_already_set();
    }

private:
    bool d_interrupted = false;
    std::chrono::steady_clock::time_point d_last_look = std::chrono::steady_clock::now();
};

void bind_documents(py::module_& module);
void bind_keys(py::module_& module);
void bind_scenario(py::module_& module);
void bind_layouts(py::module_& module);
void bind_optimize(py::module_& module);
void bind_rays(py::module_& module);
void bind_fit(py::module_& module);
void bind_blocks(py::module_& module);
void bind_testbed_blocks(py::module_& module);

} // namespace gr::movant::python
