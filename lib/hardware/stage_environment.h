// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hardware/serial_line.h"

#include <functional>

namespace gr::movant::hardware {

//! Thrown once the stages are asked to stop.
struct MOVANT_API stop_requested {
    const char* what() const { return "the stages were stopped"; }
};

//! The stages' clock, serial ports, log and stop flag. Tests give simulated ones.
struct MOVANT_API stage_environment {
    //! The real clock and serial ports.
    stage_environment(std::function<bool()> stop_flag,
                      std::function<void(const std::string&)> logger);

    //! Sleeps for a few milliseconds, or throws stop_requested.
    void sleep_or_stop() const;

    std::function<bool()> stopping;
    std::function<void(const std::string&)> warn;
    std::function<double()> now_s;
    std::function<void()> sleep;
    std::function<std::unique_ptr<serial_line>(const std::string&, int baud)> open;
};

} // namespace gr::movant::hardware
