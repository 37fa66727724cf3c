// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "docstrings/placement.h"

#include <system_error>

namespace gr::movant::python {
namespace {

//! File names need not be UTF-8.
py::object decoded(const std::string& what)
{
    return py::bytes(what).attr("decode")("utf-8", "replace");
}

void bind_errors(py::module_& module)
{
    static const py::handle singular =
        py::exception<singular_channel>(module, "SingularChannelError", PyExc_ValueError)
            .release();
    singular.attr("__doc__") = docstrings::singular_channel_error;
    py::register_local_exception_translator([](std::exception_ptr failure) {
        try {
            std::rethrow_exception(std::move(failure));
        } catch (const singular_channel& error) {
            const py::object raised = singular(decoded(error.what()));
            raised.attr("users") = error.users;
            PyErr_SetObject(singular.ptr(), raised.ptr());
        } catch (const std::invalid_argument& error) {
            PyErr_SetObject(PyExc_ValueError, decoded(error.what()).ptr());
        } catch (const std::system_error& error) {
            PyErr_SetObject(
                PyExc_OSError,
                py::make_tuple(error.code().value(), decoded(error.what())).ptr());
        }
    });
}

} // namespace

} // namespace gr::movant::python

PYBIND11_MODULE(movant_python, module)
{
    using namespace gr::movant::python;
    py::module_::import("gnuradio.gr");
    module.attr("__version__") = MOVANT_VERSION;
    bind_errors(module);
    bind_documents(module);
    bind_keys(module);
    bind_scenario(module);
    bind_layouts(module);
    bind_result(module);
    bind_optimize(module);
    bind_rays(module);
    bind_scan(module);
    bind_fit(module);
    bind_blocks(module);
    bind_testbed_blocks(module);
    bind_stage(module);
    bind_radios(module);
    bind_downlink(module);
    bind_live(module);
}
