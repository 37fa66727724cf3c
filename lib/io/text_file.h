// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/api.h>

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace gr::movant::io {

//! A file is not of the kind that was tried. Its reader may add the kinds that it knows.
struct unknown_format : std::invalid_argument {
    using std::invalid_argument::invalid_argument;
};

/*!
 * A whole file as UTF-8 with "\n" line ends. It may be UTF-8, with or without a
 * byte-order mark, UTF-16, or else is taken as Latin-1.
 * \throws std::system_error if it cannot be read, unknown_format if it is not text.
 */
MOVANT_API std::string read_text(const std::string& file, std::size_t max_bytes);

//! Takes the first line off \p content, and returns it without its end.
std::string_view take_line(std::string_view& content);

//! A decimal number with a point, whatever the locale; nothing for any other text.
std::optional<double> parse_number(std::string_view word);

//! A user's word, quoted and cut short enough for a one-line message.
std::string in_quotes(const std::string& word);

} // namespace gr::movant::io
