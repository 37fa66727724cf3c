// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/json_scanner.h"
#include "core/base/check.h"
#include "io/document.h"
#include "io/text_file.h"

#include <cmath>

namespace gr::movant::io {

json_scanner::json_scanner(std::string file, std::string_view content)
    : d_file(std::move(file)), d_rest(content)
{
}

char json_scanner::next()
{
    for (; !d_rest.empty(); d_rest.remove_prefix(1)) {
        if (d_rest[0] == '\n')
            ++d_line;
        else if (d_rest[0] != ' ' && d_rest[0] != '\t')
            return d_rest[0];
    }
    return end;
}

void json_scanner::take(char wanted)
{
    if (next() == end)
        fail(text("ends before a '", wanted, "'"));
    if (next() != wanted)
        fail(text("expected '",
                  wanted,
                  "', but found ",
                  in_quotes(std::string(d_rest.substr(0, 20)))));
    d_rest.remove_prefix(1);
}

std::string_view json_scanner::bare_word()
{
    if (next() == end)
        fail("ends before a value");
    const std::string_view word = d_rest.substr(0, d_rest.find_first_of(",]} \t\n", 1));
    d_rest.remove_prefix(word.size());
    return word;
}

double json_scanner::number()
{
    const std::string_view word = bare_word();
    const auto value = word == "null" ? NAN : parse_number(word);
    if (!value)
        fail("expected a number, but found " + in_quotes(std::string(word)));
    return *value;
}

//! Escapes stay as they are, since no key that is looked for has any.
std::string json_scanner::string()
{
    take('"');
    std::size_t size = 0;
    while (size < d_rest.size() && d_rest[size] != '"' && d_rest[size] != '\n')
        size += d_rest[size] == '\\' ? 2 : 1;
    if (size >= d_rest.size() || d_rest[size] != '"')
        fail("a quote is never closed");
    std::string inside(d_rest.substr(0, size));
    d_rest.remove_prefix(size + 1);
    return inside;
}

void json_scanner::each_between(char opening,
                                char closing,
                                const std::function<void()>& take_one)
{
    take(opening);
    for (bool first = true; next() != closing; first = false) {
        if (!first)
            take(next() == ',' ? ',' : closing);
        take_one();
    }
    take(closing);
}

void json_scanner::each_item(const std::function<void()>& take_value)
{
    each_between('[', ']', take_value);
}

void json_scanner::each_key(const std::function<void(const std::string&)>& take_value)
{
    each_between('{', '}', [&] {
        const std::string key = string();
        take(':');
        take_value(key);
    });
}

void json_scanner::skip_value(int depth)
{
    if (depth > deepest_nesting)
        fail(text("nesting is deeper than the limit of ", deepest_nesting));
    if (next() == '[')
        each_item([&] { skip_value(depth + 1); });
    else if (next() == '{')
        each_key([&](const std::string&) { skip_value(depth + 1); });
    else if (next() == '"')
        string();
    else
        bare_word();
}

void json_scanner::fail(const std::string& reason) const
{
    throw std::invalid_argument(text(d_file, ":", d_line, ": ", reason));
}

} // namespace gr::movant::io
