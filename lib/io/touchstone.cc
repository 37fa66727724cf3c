// SPDX-License-Identifier: GPL-3.0-or-later
// The format is the IBIS Open Forum's "Touchstone File Format Specification".
#include "io/touchstone.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "io/text_file.h"

#include <algorithm>
#include <boost/algorithm/string/case_conv.hpp>
#include <cmath>
#include <map>

namespace gr::movant::io {
namespace {

constexpr std::size_t max_touchstone_bytes = 64 << 20;
constexpr int max_ports = 99;
constexpr std::size_t numbers_in_noise_line = 5;

using words = std::vector<std::string_view>;

words split(std::string_view line)
{
    words found;
    for (std::size_t first = 0, i = 0; i <= line.size(); ++i) {
        if (i < line.size() && static_cast<unsigned char>(line[i]) > ' ')
            continue;
        if (i > first)
            found.push_back(line.substr(first, i - first));
        first = i + 1;
    }
    return found;
}

std::string lower(std::string_view word)
{
    return boost::to_lower_copy(std::string(word), std::locale::classic());
}

//! 0 for anything but a whole number from 1 to \p highest.
int parse_count(std::string_view word, int highest)
{
    const double value = parse_number(word).value_or(0);
    return value >= 1 && value <= highest && value == std::floor(value) ? value : 0;
}

//! From a name that ends as .s2p does; otherwise 0.
int ports_in_name(const std::string& file)
{
    const std::string end = lower(file.substr(file.rfind('.') + 1));
    return end.size() > 2 && end[0] == 's' && end.back() == 'p'
               ? parse_count(end.substr(1, end.size() - 2), max_ports)
               : 0;
}

//! The lines of a file that hold more than a comment.
class lines
{
public:
    explicit lines(std::string_view content) : d_rest(content) { advance(); }

    void advance()
    {
        for (cells.clear(); cells.empty() && !d_rest.empty(); ++number) {
            const std::string_view line = take_line(d_rest);
            cells = split(whole = line.substr(0, line.find('!')));
        }
    }

    bool ended() const { return cells.empty(); }
    bool begins(char mark) const { return !ended() && cells[0][0] == mark; }
    bool is_data() const { return !ended() && !begins('[') && !begins('#'); }
    words after(char mark) const { return split(whole.substr(whole.find(mark) + 1)); }

    std::string keyword() const
    {
        const std::size_t open = whole.find('[');
        return begins('[') ? lower(whole.substr(open, whole.find(']') + 1 - open)) : "";
    }

    int number = 0;
    std::string_view whole;
    words cells;

private:
    std::string_view d_rest;
};

class reader
{
public:
    reader(std::string file, std::string_view content)
        : d_file(std::move(file)), d_line(content)
    {
    }

    sweep read(port_pair ports)
    {
        const bool is_version_2 = d_line.keyword() == "[version]";
        if (is_version_2)
            read_version();
        read_options();
        if (is_version_2)
            read_keywords();
        else if (!(d_ports = ports_in_name(d_file)))
            d_ports = ports_in_data();

        sweep found;
        const std::size_t index = 1 + 2 * pair_index(ports);
        while (!d_line.ended() && !d_line.begins('[')) {
            if (d_line.begins('#'))
                skip_repeated_options();
            else if (!is_version_2 && at_noise(found))
                skip_noise();
            else
                read_point(index, found);
        }
        if (is_version_2)
            read_ending(found);
        if (!d_line.ended())
            fail("did not expect " + shown_line() + " after the data");
        if (found.values.empty())
            fail("has no data");
        return found;
    }

private:
    [[noreturn]] void fail(const std::string& reason) const
    {
        throw std::invalid_argument(text(d_file, ":", d_line.number, ": ", reason));
    }

    std::string shown_line() const { return io::in_quotes(std::string(d_line.whole)); }

    std::string argument(const std::vector<std::string>& allowed) const
    {
        const words given = d_line.after(']');
        std::string list;
        for (const std::string& each : allowed) {
            if (given.size() == 1 && lower(given[0]) == each)
                return each;
            list += (list.empty() ? "" : " or ") + each;
        }
        fail(d_line.keyword() + " must be " + list);
    }

    int count_argument(int highest) const
    {
        const words given = d_line.after(']');
        if (const int count = given.size() == 1 ? parse_count(given[0], highest) : 0)
            return count;
        fail(text(d_line.keyword(), " must be a whole number from 1 to ", highest));
    }

    void read_version()
    {
        argument({ "2.0", "2.1" });
        d_line.advance();
    }

    void read_options()
    {
        static const std::map<std::string, double> units_hz{
            { "hz", 1 }, { "khz", 1e3 }, { "mhz", 1e6 }, { "ghz", 1e9 }, { "thz", 1e12 }
        };
        if (!d_line.begins('#'))
            fail("expected a Touchstone option line, such as '# GHz S RI R 50', but "
                 "found " +
                 (d_line.ended() ? "nothing" : shown_line()));
        d_options = d_line.after('#');
        int units = 0, forms = 0;
        bool in_resistances = false;
        for (const std::string_view given : d_options) {
            const std::string word = lower(given);
            // scikit-rf writes a complex one in brackets.
            if (in_resistances && (parse_number(word) || word[0] == '('))
                continue;
            in_resistances = word == "r";
            if (units_hz.count(word) && !units++)
                d_unit_hz = units_hz.at(word);
            else if ((word == "ri" || word == "ma" || word == "db") && !forms++)
                d_form = word;
            else if (word == "y" || word == "z" || word == "h" || word == "g")
                fail(text("holds ", given, "-parameters; export S-parameters"));
            else if (word != "s" && word != "r")
                fail("did not expect " + io::in_quotes(std::string(given)) +
                     " in the option line; a comment begins with '!'");
        }
        d_line.advance();
    }

    //! The standard ignores a later option line, but then one that differs would mislead.
    void skip_repeated_options()
    {
        if (d_line.after('#') != d_options)
            fail("has a second option line, which differs from the first");
        d_line.advance();
    }

    void read_keywords()
    {
        std::string order;
        for (std::string key; (key = d_line.keyword()) != "[network data]";) {
            if (key == "[number of ports]")
                d_ports = count_argument(max_ports);
            else if (key == "[number of frequencies]")
                d_frequencies = count_argument(max_touchstone_bytes);
            else if (key == "[two-port data order]")
                order = argument({ "12_21", "21_12" });
            else if (key == "[matrix format]")
                d_matrix = argument({ "full", "lower", "upper" });
            else if (key == "[mixed-mode order]")
                fail("holds mixed-mode parameters; export single-ended ones");
            else if (key == "[begin information]")
                while (!d_line.ended() && d_line.keyword() != "[end information]")
                    d_line.advance();
            else if (key != "[reference]" && key != "[number of noise frequencies]")
                fail("expected [Network Data], but found " +
                     (d_line.ended() ? "nothing" : shown_line()));
            d_line.advance();
            while (key == "[reference]" && d_line.is_data())
                d_line.advance();
        }
        if (!d_ports || !d_frequencies)
            fail("needs [Number of Ports] and [Number of Frequencies] before its data");
        if (d_ports == 2 && d_matrix == "full" && order.empty())
            fail("needs [Two-Port Data Order], which tells S21 from S12");
        d_s21_first = order == "21_12";
        d_line.advance();
    }

    //! Only the line that begins a frequency has an odd count of numbers.
    int ports_in_data() const
    {
        lines ahead = d_line;
        std::size_t numbers = 0;
        do {
            numbers += ahead.cells.size();
            ahead.advance();
        } while (ahead.is_data() && ahead.cells.size() % 2 == 0);
        for (std::size_t ports = 1; ports <= max_ports; ++ports)
            if (numbers == 1 + 2 * ports * ports)
                return ports;
        fail("its data do not tell the number of ports; end its name in such as .s2p");
    }

    //! Among one frequency's pairs of numbers. Matrices are in row-major order, except
    //! that two-ports usually have S21 before S12.
    std::size_t pair_index(port_pair ports) const
    {
        if (std::max(ports.out, ports.in) > d_ports)
            fail(text("has no port ",
                      std::max(ports.out, ports.in),
                      ", but only ",
                      d_ports,
                      "; choose another parameter, such as S11"));
        const int row = ports.out - 1, column = ports.in - 1;
        const int low = std::min(row, column), high = std::max(row, column);
        if (d_matrix == "lower")
            return high * (high + 1) / 2 + low;
        if (d_matrix == "upper")
            return low * d_ports - low * (low + 1) / 2 + high;
        return d_ports == 2 && d_s21_first ? 2 * column + row : d_ports * row + column;
    }

    double number(std::string_view word) const
    {
        if (const auto value = parse_number(word))
            return *value;
        fail("expected a number, but found " + io::in_quotes(std::string(word)) +
             (word.find(',') == std::string_view::npos
                  ? ""
                  : "; Touchstone has decimal points, and spaces between numbers"));
    }

    complex value_of(double first, double second) const
    {
        if (std::isnan(first) || std::isnan(second))
            return { NAN, NAN };
        if (d_form == "ma" && first < 0)
            fail("has a negative magnitude; the option line must say RI or DB if it is "
                 "one of those");
        const double size = d_form == "db" ? std::sqrt(from_db(first)) : first;
        if (!(std::abs(size) < 1e30 && std::abs(second) < 1e30))
            fail("has a value that is too large");
        return d_form == "ri" ? complex(first, second)
                              : std::polar(size, second * M_PI / 180);
    }

    void read_point(std::size_t index, sweep& found)
    {
        const std::size_t wanted =
            1 + d_ports * (d_matrix == "full" ? 2 * d_ports : d_ports + 1);
        std::vector<double> numbers;
        for (; d_line.is_data(); d_line.advance()) {
            for (const std::string_view word : d_line.cells)
                numbers.push_back(number(word));
            if (numbers.size() >= wanted)
                break;
        }
        if (numbers.size() != wanted)
            fail(text("a frequency of a ",
                      d_ports,
                      "-port has ",
                      wanted,
                      " numbers and ends its line, but here are ",
                      numbers.size()));
        found.frequencies_hz.push_back(numbers[0] * d_unit_hz);
        if (!(numbers[0] >= 0 && std::isfinite(found.frequencies_hz.back())))
            fail(text("has a frequency of ", numbers[0]));
        found.values.push_back(value_of(numbers[index], numbers[index + 1]));
        d_line.advance();
    }

    //! In version 1, all that marks a two-port's noise data is a frequency that falls
    //! back.
    bool at_noise(const sweep& found) const
    {
        return d_ports == 2 && d_line.cells.size() == numbers_in_noise_line &&
               !found.values.empty() &&
               number(d_line.cells[0]) * d_unit_hz <= found.frequencies_hz.back();
    }

    void skip_noise()
    {
        for (; d_line.is_data(); d_line.advance())
            if (d_line.cells.size() != numbers_in_noise_line)
                fail(
                    text("a line of noise data has ", numbers_in_noise_line, " numbers"));
    }

    void read_ending(const sweep& found)
    {
        if (found.values.size() != d_frequencies)
            fail(text("[Number of Frequencies] is ",
                      d_frequencies,
                      ", but the data have ",
                      found.values.size()));
        if (d_line.keyword() == "[noise data]") {
            d_line.advance();
            skip_noise();
        }
        if (d_line.keyword() == "[end]")
            d_line.advance();
    }

    std::string d_file;
    lines d_line;
    words d_options;
    double d_unit_hz = 1e9;
    std::string d_form = "ma";
    std::string d_matrix = "full";
    int d_ports = 0;
    std::size_t d_frequencies = 0;
    bool d_s21_first = true;
};

} // namespace

port_pair parse_port_pair(const std::string& parameter)
{
    const std::size_t mark = parameter.find_first_of(",_");
    const bool marked = mark != std::string::npos;
    if ((marked || parameter.size() == 3) && lower(parameter)[0] == 's') {
        const port_pair ports{
            parse_count(parameter.substr(1, marked ? mark - 1 : 1), max_ports),
            parse_count(parameter.substr(marked ? mark + 1 : 2), max_ports)
        };
        if (ports.out && ports.in)
            return ports;
    }
    throw bad_value("parameter",
                    "is " + io::in_quotes(parameter) +
                        ", but must be such as S21, or S10,2 for ports above 9");
}

sweep read_touchstone(const std::string& file, port_pair ports)
{
    const std::string content = read_text(file, max_touchstone_bytes);
    if (content.find_first_not_of(" \t\n") == std::string::npos)
        return {};
    return reader(file, content).read(ports);
}

} // namespace gr::movant::io
