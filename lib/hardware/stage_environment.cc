// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware/stage_environment.h"
#include "hardware/delayed_exit.h"

#include <chrono>
#include <thread>

namespace gr::movant::hardware {

stage_environment::stage_environment(std::function<bool()> stop_flag,
                                     std::function<void(const std::string&)> logger)
    : stopping(std::move(stop_flag)),
      warn(std::move(logger)),
      now_s([] {
          const auto now = std::chrono::steady_clock::now();
          return std::chrono::duration<double>(now.time_since_epoch()).count();
      }),
      sleep([] { std::this_thread::sleep_for(std::chrono::milliseconds(2)); }),
      open(open_serial_line)
{
}

void stage_environment::sleep_or_stop() const
{
    if (stopping() || delayed_exit::wanted())
        throw stop_requested();
    sleep();
}

} // namespace gr::movant::hardware
