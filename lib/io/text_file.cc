// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/text_file.h"
#include "core/base/check.h"
#include "io/input_files.h"

#include <algorithm>
#include <boost/locale/encoding_utf.hpp>
#include <charconv>
#include <cstdio>
#include <memory>
#include <system_error>

namespace gr::movant::io {
namespace {

namespace conv = boost::locale::conv;

std::string read_bytes(const std::string& file, std::size_t max_bytes)
{
    note_input(file);
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> in(
        std::fopen(file.c_str(), "rb"), std::fclose);
    std::string bytes;
    char block[1 << 16];
    while (in && !std::feof(in.get()) && !std::ferror(in.get())) {
        bytes.append(block, std::fread(block, 1, sizeof block, in.get()));
        if (bytes.size() > max_bytes)
            throw std::invalid_argument(
                text(file, ": is larger than the limit of ", max_bytes >> 20, " MiB"));
    }
    if (!in || std::ferror(in.get()))
        throw std::system_error(errno, std::generic_category(), "cannot read " + file);
    return bytes;
}

std::string from_utf16(const std::string& bytes, bool big_endian)
{
    std::u16string units;
    for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
        const unsigned char first = bytes[i], second = bytes[i + 1];
        units.push_back(big_endian ? first << 8 | second : second << 8 | first);
    }
    return conv::utf_to_utf<char>(units);
}

std::string decoded(const std::string& bytes)
{
    if (bytes.rfind("\xFF\xFE", 0) == 0 ||
        (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0))
        return from_utf16(bytes, false);
    if (bytes.rfind("\xFE\xFF", 0) == 0 || (bytes.size() > 1 && bytes[0] == 0))
        return from_utf16(bytes, true);
    try {
        return conv::utf_to_utf<char>(bytes, conv::stop);
    } catch (const conv::conversion_error&) {
        std::u16string latin1;
        for (const unsigned char byte : bytes)
            latin1.push_back(byte);
        return conv::utf_to_utf<char>(latin1);
    }
}

} // namespace

std::string read_text(const std::string& file, std::size_t max_bytes)
{
    const std::string raw = decoded(read_bytes(file, max_bytes));
    if (raw.find('\0') != std::string::npos)
        throw unknown_format(file + ": is not a text file");
    std::string content;
    for (std::size_t i = raw.rfind("\xEF\xBB\xBF", 0) == 0 ? 3 : 0; i < raw.size(); ++i) {
        if (raw[i] == '\xC2' && raw[i + 1] == '\xA0') { // a no-break space, from the web
            content += ' ';
            ++i;
        } else if (raw[i] != '\r')
            content += raw[i];
        else if (raw[i + 1] != '\n')
            content += '\n';
    }
    return content;
}

std::string_view take_line(std::string_view& content)
{
    const std::string_view line = content.substr(0, content.find('\n'));
    content.remove_prefix(std::min(line.size() + 1, content.size()));
    return line;
}

std::optional<double> parse_number(std::string_view word)
{
    if (word.size() > 1 && word[0] == '+' && word[1] != '-')
        word.remove_prefix(1);
    double value = 0;
    const char* end = word.data() + word.size();
    const auto parsed = std::from_chars(word.data(), end, value);
    if (parsed.ec != std::errc() || parsed.ptr != end)
        return std::nullopt;
    return value;
}

std::string in_quotes(const std::string& word)
{
    constexpr std::size_t max_shown = 40;
    std::string shown = conv::utf_to_utf<char>(word.substr(0, max_shown));
    std::replace_if(
        shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }, ' ');
    return "'" + shown + (word.size() > max_shown ? "...'" : "'");
}

} // namespace gr::movant::io
