// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/check.h"
#include <gnuradio/movant/types.h>

#include <functional>
#include <optional>
#include <type_traits>

namespace gr::movant {

//! One value of an enumeration: the word that users write, and its name in GRC.
struct choice {
    const char* word;
    const char* label;
};

/*!
 * What users see of one member of a struct. Readers, range checks, writers, help texts
 * and the manual's tables all follow from these. The default is the member's own.
 */
struct key {
    enum class presence {
        needed,
        mostly_needed,  //!< The record's own reader knows when it may be left out.
        always_written, //!< Even at its default, since readers of messages count on it.
        optional
    };

    key(const char* key_name, const char* help_text) : name(key_name), help(help_text) {}

    //! Of a number, of each coordinate of a point, or of a complex number's magnitude.
    key&& within(double lowest, double highest) &&
    {
        range = { lowest, highest };
        return std::move(*this);
    }

    //! In the order of the enumerators.
    key&& one_of(std::vector<choice> words) &&
    {
        choices = std::move(words);
        return std::move(*this);
    }

    key&& is(presence how) &&
    {
        given = how;
        return std::move(*this);
    }

    //! Makes it a field of the GRC block, under this label, and a flag of the command.
    key&& offered_as(const char* grc_label) &&
    {
        label = grc_label;
        return std::move(*this);
    }

    //! Under the other architecture it must keep its default.
    key&& only_for(const char* architecture_word) &&
    {
        architecture = architecture_word;
        return std::move(*this);
    }

    const char* name;
    const char* help;
    std::optional<std::array<double, 2>> range;
    std::vector<choice> choices;
    presence given = presence::optional;
    const char* label = nullptr;
    const char* architecture = nullptr;
};

//! A specialisation has `list(declare)`, which calls declare(member, key) for each
//! member.
template <typename Record>
struct keys_of;

template <typename Record>
const Record& defaults_of()
{
    static const Record record{};
    return record;
}

//! Calls visit(key, value, default value) for each key of \p record.
template <typename Record, typename Visit>
void for_each_key(Record& record, const Visit& visit)
{
    using plain = std::remove_const_t<Record>;
    keys_of<plain>::list([&](auto member, const key& declared) {
        visit(declared,
              std::invoke(member, record),
              std::invoke(member, defaults_of<plain>()));
    });
}

template <typename Record>
const std::vector<std::string>& key_names()
{
    static const std::vector<std::string> names = [] {
        std::vector<std::string> found;
        keys_of<Record>::list(
            [&](auto, const key& declared) { found.push_back(declared.name); });
        return found;
    }();
    return names;
}

template <typename Value>
bool differs(const Value& value, const Value& usual)
{
    return value != usual;
}

//! A list is empty by default.
template <typename Item>
bool differs(const std::vector<Item>& list, const std::vector<Item>&)
{
    return !list.empty();
}

//! Specialised for a record in which one key may take the place of another.
template <typename Record>
bool applies(const key&, const Record&)
{
    return true;
}

//! Calls visit(name, value) for each key that a file or a message must hold.
template <typename Record, typename Visit>
void for_each_written_key(const Record& record, const Visit& visit)
{
    for_each_key(record, [&](const key& declared, const auto& value, const auto& usual) {
        if (applies(declared, record) &&
            (declared.given != key::presence::optional || differs(value, usual)))
            visit(declared.name, value);
    });
}

template <typename Value>
void check_range(const key& declared, const Value& value)
{
    if constexpr (std::is_arithmetic_v<Value>) {
        if (declared.range)
            require_within(
                declared.name, value, (*declared.range)[0], (*declared.range)[1]);
    } else if constexpr (std::is_same_v<Value, complex>) {
        check_range(declared, std::abs(value));
    } else if constexpr (std::is_same_v<Value, point>) {
        for (double coordinate : value)
            check_range(declared, coordinate);
    }
}

template <typename Value>
void check_range(const key& declared, const std::optional<Value>& value)
{
    if (value)
        check_range(declared, *value);
}

//! Throws bad_value for the first value that is outside its key's range.
template <typename Record>
void check_ranges(const Record& record)
{
    for_each_key(record, [](const key& declared, const auto& value, const auto&) {
        check_range(declared, value);
    });
}

} // namespace gr::movant
