// SPDX-License-Identifier: GPL-3.0-or-later
// Reads any struct whose keys are declared. A new type of value needs one more
// read_value().
#pragma once

#include "core/scene/user_keys.h"
#include "io/antenna_keys.h"
#include "io/scenario_reader.h"

namespace gr::movant::io {

struct read_context {
    //! A real number may be there and empty, as Python's None is.
    bool none_is_default = false;
    double wavelength_m = 0; //!< For keys that may be given in wavelengths.
};

template <typename Record>
Record read_record(const field& source, const read_context& context = {});

void read_value(const field& source, bool& value);
void read_value(const field& source, int& value);
void read_value(const field& source, std::uint64_t& value);
void read_value(const field& source, double& value);
void read_value(const field& source, complex& value);
void read_value(const field& source, std::array<int, 2>& counts);
void read_value(const field& source, interval& value);
void read_value(const field& source, point& value);
void read_value(const field& source, std::array<interval, 3>& box);
void read_value(const field& source, polarization_matrix& value);
void read_value(const field& source, layout& value);
void read_value(const field& source, orientations& value);
void read_value(const field& source, antenna& value);
void read_value(const field& source, std::vector<antenna>& one_or_list);
void read_value(const field& source, antenna_array& array);
void read_value(const field& source, path& value);
void read_value(const field& source, drop& value);

template <typename Record, typename = std::enable_if_t<has_keys<Record>>>
void read_value(const field& source, Record& record)
{
    record = read_record<Record>(source);
}

template <typename Value>
void read_value(const field& source, std::optional<Value>& value)
{
    read_value(source, value.emplace());
}

template <typename Item>
void read_value(const field& source, std::vector<Item>& list)
{
    for (const field& item : source.items())
        read_value(item, list.emplace_back());
}

// Each multiplies the numbers in a value, to convert them to metres or radians.
void scale_by(double factor, double& value);
void scale_by(double factor, std::optional<double>& value);
void scale_by(double factor, interval& values);
void scale_by(double factor, point& values);
void scale_by(double factor, std::vector<rectangle>& rectangles);
void scale_by(double factor, orientations& rows);

template <typename Value>
void scale_by(double, Value&)
{
    throw std::logic_error("a key of this type needs a scale_by() for its other unit");
}

//! A key's value as a document gives it.
struct given_value {
    field source;
    std::optional<double> to_si; //!< The factor, if it is given in the other unit.
};

//! Under either of its names. It fails if both are there, or a needed key is missing.
std::optional<given_value>
find_key(const field& record, const key& declared, const read_context& context);

//! The index of the word among the key's choices.
int read_choice(const field& source, const key& declared);

point read_point(const field& source, const key& declared);

template <typename Value>
void read_key(const field& record,
              const key& declared,
              const read_context& context,
              Value& value)
{
    constexpr bool may_be_none = std::is_same_v<Value, std::optional<int>> ||
                                 std::is_same_v<Value, double> ||
                                 std::is_same_v<Value, std::optional<double>>;
    const std::optional<given_value> given = find_key(record, declared, context);
    if (!given || (may_be_none && context.none_is_default &&
                   given->source.value().kind == node::type::empty))
        return;
    if constexpr (std::is_enum_v<Value>)
        value = static_cast<Value>(read_choice(given->source, declared));
    else if constexpr (std::is_same_v<Value, point>)
        value = read_point(given->source, declared);
    else
        read_value(given->source, value);
    if (given->to_si)
        scale_by(*given->to_si, value);
}

template <typename Record>
Record read_record(const field& source, const read_context& context)
{
    source.allow_keys(key_names<Record>());
    Record record;
    keys_of<Record>::list([&](auto member, const key& declared) {
        read_key(source, declared, context, std::invoke(member, record));
    });
    return record;
}

} // namespace gr::movant::io
