// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/record_reader.h"
#include "core/base/units.h"

#include <algorithm>

namespace gr::movant::io {

void read_value(const field& source, bool& value) { value = source.boolean(); }
void read_value(const field& source, int& value) { value = source.count(); }
void read_value(const field& source, double& value) { value = source.number(); }
void read_value(const field& source, layout& value) { value = read_layout(source); }
void read_value(const field& source, antenna& value) { value = read_antenna(source); }
void read_value(const field& source, drop& value) { value = read_users(source); }

void read_value(const field& source, orientations& value)
{
    value = read_orientations(source);
}

void read_value(const field& source, std::uint64_t& value)
{
    value = source.whole_number(0, (1LL << 53) - 1); // what a double holds exactly
}

void read_value(const field& source, complex& value)
{
    if (source.value().kind == node::type::number) {
        value = source.number();
        return;
    }
    const auto parts = source.numbers(2);
    value = { parts[0], parts[1] };
}

void read_value(const field& source, std::array<int, 2>& counts)
{
    source.numbers(2); // refuses any other length
    counts = { source.items()[0].count(), source.items()[1].count() };
}

void read_value(const field& source, interval& value)
{
    std::copy_n(source.numbers(2).begin(), 2, value.begin());
}

void read_value(const field& source, point& value)
{
    std::copy_n(source.numbers(3).begin(), 3, value.begin());
}

void read_value(const field& source, std::array<interval, 3>& box)
{
    const std::vector<std::string> axes{ "x", "y", "z" };
    source.allow_keys(axes);
    for (int axis = 0; axis < 3; ++axis) {
        const field ends = source.at(axes[axis]);
        if (ends.value().kind == node::type::list)
            read_value(ends, box[axis]);
        else
            box[axis].fill(ends.number());
    }
}

void read_value(const field& source, polarization_matrix& value)
{
    const auto two = [](const field& list) {
        std::vector<field> items = list.items();
        if (items.size() != 2)
            list.fail("must be 2 x 2, each entry a number or [real, imag]");
        return items;
    };
    for (int row : { 0, 1 })
        for (int column : { 0, 1 })
            read_value(two(two(source)[row])[column], value[row][column]);
}

void read_value(const field& source, std::vector<antenna>& one_or_list)
{
    const bool is_list = source.value().kind == node::type::list;
    for (const field& item : is_list ? source.items() : std::vector{ source })
        one_or_list.push_back(read_antenna(item));
}

void read_value(const field& source, path& value)
{
    value = read_record<path>(source);
    if (!value.direction && !source.find("source_m"))
        source.fail("the key 'source_m' (or 'direction', for a plane wave) is missing");
    if (value.direction && source.find("source_m"))
        source.at("direction").fail("takes the place of source_m; keep one");
}

void scale_by(double factor, double& value) { value *= factor; }
void scale_by(double factor, orientations& rows) { rows *= factor; }

void scale_by(double factor, std::optional<double>& value)
{
    if (value)
        *value *= factor;
}

void scale_by(double factor, interval& values)
{
    for (double& value : values)
        value *= factor;
}

void scale_by(double factor, point& values)
{
    for (double& value : values)
        value *= factor;
}

void scale_by(double factor, std::vector<rectangle>& rectangles)
{
    for (rectangle& each : rectangles) {
        scale_by(factor, each.x);
        scale_by(factor, each.y);
    }
}

std::optional<given_value>
find_key(const field& record, const key& declared, const read_context& context)
{
    const std::optional<field> in_si = record.find(declared.name);
    const std::optional<field> in_other_unit = declared.other_unit == key::unit::none
                                                   ? std::nullopt
                                                   : record.find(declared.other_name());
    if (in_si && in_other_unit)
        in_si->fail("is also given as " + declared.other_name() + "; keep one");
    if (in_other_unit && declared.other_unit == key::unit::wavelengths &&
        context.wavelength_m == 0)
        in_other_unit->fail(
            text("needs a scenario's carrier; here, give ", declared.name));
    if (in_other_unit)
        return given_value{ *in_other_unit,
                            declared.other_unit == key::unit::degrees
                                ? rad_per_deg
                                : context.wavelength_m };
    if (in_si)
        return given_value{ *in_si, std::nullopt };
    if (declared.given == key::presence::needed)
        record.fail(text("the key '", declared.name, "' is missing"));
    return std::nullopt;
}

int read_choice(const field& source, const key& declared)
{
    std::vector<std::string> words;
    words.reserve(declared.choices.size());
    for (const choice& each : declared.choices)
        words.emplace_back(each.word);
    return source.choice(words);
}

point read_point(const field& source, const key& declared)
{
    point value{};
    if (declared.filled_by_one_number > 0 && source.value().kind != node::type::list)
        std::fill_n(value.begin(), declared.filled_by_one_number, source.number());
    else
        read_value(source, value);
    return value;
}

} // namespace gr::movant::io
