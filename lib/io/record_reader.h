// SPDX-License-Identifier: GPL-3.0-or-later
// Reads any struct whose keys are declared. A new type of value needs one more
// read_value().
#pragma once

#include "core/scene/user_keys.h"
#include "io/antenna_keys.h"
#include "io/scenario_reader.h"

namespace gr::movant::io {

//! With \p none_is_default, a real number may be there and empty, as Python's None is.
template <typename Record>
Record read_record(const field& source, bool none_is_default = false);

inline void read_value(const field& source, bool& value) { value = source.boolean(); }
inline void read_value(const field& source, int& value) { value = source.count(); }
inline void read_value(const field& source, double& value) { value = source.number(); }

inline void read_value(const field& source, std::uint64_t& value)
{
    value = source.whole_number(0, (1LL << 53) - 1); // what a double holds exactly
}

inline void read_value(const field& source, point& value)
{
    const auto values = source.numbers(3);
    value = { values[0], values[1], values[2] };
}

inline interval read_pair(const field& source, double unit = 1)
{
    const auto values = source.numbers(2);
    return { values[0] * unit, values[1] * unit };
}

inline void read_value(const field& source, interval& value)
{
    value = read_pair(source);
}

inline void read_value(const field& source, complex& value)
{
    if (source.value().kind == node::type::number) {
        value = source.number();
        return;
    }
    const auto parts = source.numbers(2);
    value = { parts[0], parts[1] };
}

inline void read_value(const field& source, polarization_matrix& value)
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

inline void read_value(const field& source, antenna& value)
{
    value = read_antenna(source);
}

inline void read_value(const field& source, path& value)
{
    value = read_record<path>(source);
    if (!value.direction && !source.find("source_m"))
        source.fail("the key 'source_m' (or 'direction', for a plane wave) is missing");
    if (value.direction && source.find("source_m"))
        source.at("direction").fail("takes the place of source_m; keep one");
}
inline void read_value(const field& source, rectangle& value)
{
    value = read_record<rectangle>(source);
}
inline void read_value(const field& source, drop& value) { value = read_users(source); }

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

template <typename Record>
Record read_record(const field& source, bool none_is_default)
{
    source.allow_keys(key_names<Record>());
    Record record;
    for_each_key(record, [&](const key& declared, auto& value, const auto&) {
        const std::optional<field> given = declared.given == key::presence::needed
                                               ? source.at(declared.name)
                                               : source.find(declared.name);
        using type = std::decay_t<decltype(value)>;
        constexpr bool real =
            std::is_same_v<type, double> || std::is_same_v<type, std::optional<double>>;
        if (!given ||
            (real && none_is_default && given->value().kind == node::type::empty))
            return;
        if constexpr (std::is_enum_v<type>) {
            std::vector<std::string> words;
            words.reserve(declared.choices.size());
            for (const choice& each : declared.choices)
                words.emplace_back(each.word);
            value = static_cast<type>(given->choice(words));
        } else {
            read_value(*given, value);
        }
    });
    return record;
}

} // namespace gr::movant::io
