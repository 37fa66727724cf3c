// SPDX-License-Identifier: GPL-3.0-or-later
// These take finished text, since gr::logger's own methods compile all of fmt anew.
#pragma once

#include <gnuradio/logger.h>

namespace gr::movant {

inline void log_warning(gr::logger& log, const std::string& line)
{
    log.d_logger->log(spdlog::level::warn, spdlog::string_view_t(line));
}

inline void log_error(gr::logger& log, const std::string& line)
{
    log.d_logger->log(spdlog::level::err, spdlog::string_view_t(line));
}

} // namespace gr::movant
