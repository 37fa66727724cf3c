// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/progress.h"
#include "bindings.h"

#include <chrono>

namespace gr::movant::python {
namespace {

// An objective of the caller's own may call the library again. All such calls share the
// outermost one's step, which is made at the first look, so that quick calls have none.
thread_local int calls_under_way = 0;
thread_local py::handle step;

void tell_progress()
{
    if (!step) {
        step = py::module_::import("gnuradio.movant._progress").attr("Step")().release();
        step.attr("__enter__")();
    }
    step.attr("say")(progress_mark::describe_all());
}

} // namespace

interruptible::interruptible()
    : interruption_scope([last_look = std::chrono::steady_clock::now()]() mutable {
          // Seldom, since taking the GIL may mean waiting for another thread.
          const auto now = std::chrono::steady_clock::now();
          if (now - last_look < std::chrono::milliseconds(50))
              return;
          last_look = now;
          const py::gil_scoped_acquire held;
          if (PyErr_CheckSignals() != 0)
              throw py::error_already_set();
          tell_progress();
      })
{
    ++calls_under_way;
}

interruptible::~interruptible() noexcept(false)
{
    if (--calls_under_way > 0 || !step)
        return;
    const auto ended = py::reinterpret_steal<py::object>(std::exchange(step, {}));
    try {
        ended.attr("__exit__")();
    } catch (const py::error_already_set&) {
        // A Ctrl-C since the last look is raised by the first Python code that runs.
        ended.attr("__exit__")();
        if (std::uncaught_exceptions() == 0)
            throw;
    }
}

} // namespace gr::movant::python
