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

    //! A unit in which a file may give the value, in place of metres or radians.
    enum class unit { none, wavelengths, degrees };

    key(const char* key_name, const char* help_text) : name(key_name), help(help_text) {}

    //! Of a number, of each number in a list, or of a complex number's magnitude.
    key&& within(double lowest, double highest) &&
    {
        range = { lowest, highest };
        return std::move(*this);
    }

    //! 0 is allowed besides the range, and stands for none.
    key&& or_zero() &&
    {
        allows_zero = true;
        return std::move(*this);
    }

    //! The name may then end in _wavelengths in place of _m, or _deg in place of _rad.
    key&& or_in(unit alternative) &&
    {
        other_unit = alternative;
        return std::move(*this);
    }

    //! One number may stand for the first \p count of a point's three; the rest are 0.
    key&& or_one_number_for(int count) &&
    {
        filled_by_one_number = count;
        return std::move(*this);
    }

    //! What the manual gives as the default, where the member's value would not tell.
    key&& by_default(const char* description) &&
    {
        default_help = description;
        return std::move(*this);
    }

    //! In the order of the enumerators. One more, with no word, may be the default.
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

    //! "digital" or "analog". Under the other it must keep its default. Hybrid is both.
    key&& only_for(const char* architecture_word) &&
    {
        architecture = architecture_word;
        return std::move(*this);
    }

    //! Its name in the other unit, or nothing.
    std::string other_name() const
    {
        if (other_unit == unit::none)
            return "";
        const std::string_view whole = name;
        return std::string(whole.substr(0, whole.rfind('_'))) +
               (other_unit == unit::degrees ? "_deg" : "_wavelengths");
    }

    const char* name;
    const char* help;
    const char* default_help = nullptr;
    std::optional<std::array<double, 2>> range;
    bool allows_zero = false;
    unit other_unit = unit::none;
    int filled_by_one_number = 0;
    std::vector<choice> choices;
    presence given = presence::optional;
    const char* label = nullptr;
    const char* architecture = nullptr;
};

//! A specialisation has `list(declare)`, which calls declare(member, key) for each
//! member.
template <typename Record>
struct keys_of;

//! A file that asks this of a record must include its declarations.
template <typename Value, typename = void>
inline constexpr bool has_keys = false;

template <typename Record>
inline constexpr bool has_keys<Record, std::void_t<decltype(keys_of<Record>())>> = true;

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

//! With the names in other units.
template <typename Record>
const std::vector<std::string>& key_names()
{
    static const std::vector<std::string> names = [] {
        std::vector<std::string> found;
        keys_of<Record>::list([&](auto, const key& declared) {
            found.push_back(declared.name);
            if (declared.other_unit != key::unit::none)
                found.push_back(declared.other_name());
        });
        return found;
    }();
    return names;
}

template <typename Value>
bool differs(const Value& value, const Value& default_value)
{
    return value != default_value;
}

// Lists, matrices and optional values are empty by default.
template <typename Item>
bool differs(const std::vector<Item>& list, const std::vector<Item>&)
{
    return !list.empty();
}

template <int Columns>
bool differs(const matrix<double, Columns>& rows, const matrix<double, Columns>&)
{
    return rows.size() != 0;
}

template <typename Value>
bool differs(const std::optional<Value>& value, const std::optional<Value>&)
{
    return value.has_value();
}

//! Specialised for a record in which other members decide whether a key is written.
template <typename Record>
bool applies(const key&, const Record&)
{
    return true;
}

//! Calls visit(name, value) for each key that a file or a message must hold. An
//! enumerator comes as its word.
template <typename Record, typename Visit>
void for_each_written_key(const Record& record, const Visit& visit)
{
    for_each_key(
        record, [&](const key& declared, const auto& value, const auto& default_value) {
            if (!applies(declared, record) ||
                (declared.given == key::presence::optional &&
                 !differs(value, default_value)))
                return;
            if constexpr (std::is_enum_v<std::decay_t<decltype(value)>>)
                visit(declared.name, declared.choices.at(static_cast<int>(value)).word);
            else
                visit(declared.name, value);
        });
}

template <typename Value>
void check_range(const key& declared, const Value& value)
{
    if constexpr (std::is_arithmetic_v<Value>) {
        if (declared.range && !(declared.allows_zero && value == 0))
            require_within(
                declared.name, value, (*declared.range)[0], (*declared.range)[1]);
    } else if constexpr (std::is_same_v<Value, complex>) {
        check_range(declared, std::abs(value));
    } else if constexpr (std::is_same_v<Value, std::vector<double>>) {
        for (std::size_t i = 0; declared.range && i < value.size(); ++i)
            require_within(indexed(declared.name, i),
                           value[i],
                           (*declared.range)[0],
                           (*declared.range)[1]);
    }
}

template <typename Item, std::size_t Size>
void check_range(const key& declared, const std::array<Item, Size>& items)
{
    for (const Item& item : items)
        check_range(declared, item);
}

template <typename Value>
void check_range(const key& declared, const std::optional<Value>& value)
{
    if (value)
        check_range(declared, *value);
}

//! Throws bad_value for the first value that is outside its key's range. It does not
//! look into records within the record.
template <typename Record>
void check_ranges(const Record& record)
{
    for_each_key(record, [](const key& declared, const auto& value, const auto&) {
        check_range(declared, value);
    });
}

} // namespace gr::movant
