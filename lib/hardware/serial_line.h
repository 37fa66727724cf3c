// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/api.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::movant::hardware {

//! A serial port that never blocks. A failure is a std::runtime_error.
class MOVANT_API serial_line
{
public:
    virtual ~serial_line() = default;

    virtual void write(const std::string& bytes) = 0;

    //! The whole, non-empty lines that have come since the last call.
    virtual std::vector<std::string> read_lines() = 0;

    //! Lets others open the port. While this stays open too, that resets no board.
    virtual void unlock() noexcept {}
};

std::unique_ptr<serial_line> open_serial_line(const std::string& device, int baud);

} // namespace gr::movant::hardware
