// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <chrono>

namespace gr::movant::python {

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
      })
{
}

interruptible::~interruptible() noexcept(false) {}

} // namespace gr::movant::python
