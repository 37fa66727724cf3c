// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/progress.h"
#include "bindings.h"

#include <chrono>

namespace gr::movant::python {
namespace {

// A custom objective may call the library again. Nested calls share the outermost one's
// Step, which is made at the first poll for Ctrl-C, so that quick calls have none.
thread_local int call_depth = 0;
thread_local py::handle step;

void report_progress()
{
    if (!step) {
        step = py::module_::import("gnuradio.movant._progress").attr("Step")().release();
        step.attr("__enter__")();
    }
    step.attr("say")(progress_mark::describe_all());
}

} // namespace

interruptible::interruptible()
    : interruption_scope([last_poll = std::chrono::steady_clock::now()]() mutable {
          // Seldom, since taking the GIL may mean waiting for another thread.
          const auto now = std::chrono::steady_clock::now();
          if (now - last_poll < std::chrono::milliseconds(50))
              return;
          last_poll = now;
          const py::gil_scoped_acquire gil;
          if (PyErr_CheckSignals() != 0)
              throw py::error_already_set();
          report_progress();
      })
{
    ++call_depth;
}

interruptible::~interruptible() noexcept(false)
{
    if (--call_depth > 0 || !step)
        return;
    const auto ended = py::reinterpret_steal<py::object>(std::exchange(step, {}));
    try {
        ended.attr("__exit__")();
    } catch (const py::error_already_set&) {
        // A Ctrl-C since the last poll is raised by the first Python code that runs.
        ended.attr("__exit__")();
        if (std::uncaught_exceptions() == 0)
            throw;
    }
}

} // namespace gr::movant::python
