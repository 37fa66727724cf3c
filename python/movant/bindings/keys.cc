// SPDX-License-Identifier: GPL-3.0-or-later
// Declared keys in Python: users as dicts, and the declarations themselves.
#include "bindings.h"
#include "blocks/emulator/emulator_keys.h"
#include "core/optimizer/problem/option_keys.h"
#include "core/scene/array_keys.h"
#include "core/scene/distribution_keys.h"
#include "core/scene/user_keys.h"
#include "io/antenna_keys.h"
#include "io/scenario_writer.h"

namespace gr::movant::python {
namespace {

template <typename Value>
py::object plain(const Value& value)
{
    if constexpr (std::is_same_v<Value, complex>)
        return py::cast(std::vector{ value.real(), value.imag() });
    else
        return py::cast(value);
}

py::object plain(const antenna& given)
{
    return to_python(io::written_by_reference(given));
}

py::object plain(const antenna_array& array) { return to_python(io::written(array)); }
py::object plain(const std::vector<point>& points) { return py::cast(points); }

py::object plain(const polarization_matrix& mix)
{
    return py::cast(std::array{ std::array{ plain(mix[0][0]), plain(mix[0][1]) },
                                std::array{ plain(mix[1][0]), plain(mix[1][1]) } });
}

template <typename Value>
py::object plain(const std::optional<Value>& value)
{
    return value ? plain(*value) : py::none();
}

template <typename Item>
py::object plain(const std::vector<Item>& items)
{
    py::list list;
    for (const Item& item : items) {
        py::dict keys;
        for_each_written_key(item, [&](const char* name, const auto& value) {
            keys[name] = plain(value);
        });
        list.append(keys);
    }
    return list;
}

//! A value of the type that a key holds, even where its default is none.
template <typename Value>
py::object sample_of(const Value& value)
{
    if constexpr (std::is_enum_v<Value>)
        return py::str();
    else if constexpr (has_keys<Value> || std::is_same_v<Value, antenna> ||
                       std::is_same_v<Value, std::array<interval, 3>>)
        return py::dict();
    else
        return plain(value);
}

template <typename Item>
py::object sample_of(const std::vector<Item>&)
{
    return py::list();
}

py::object sample_of(const std::vector<antenna>&) { return py::dict(); } // usually one

template <int Columns>
py::object sample_of(const matrix<double, Columns>&)
{
    return py::list();
}

template <typename Value>
py::object sample_of(const std::optional<Value>&)
{
    return sample_of(Value());
}

template <typename Value>
py::object default_of(const key& declared, const Value& value)
{
    if constexpr (std::is_enum_v<Value>) {
        const auto index = static_cast<std::size_t>(value);
        return py::cast(index < declared.choices.size() ? declared.choices[index].word
                                                        : nullptr);
    } else {
        return sample_of(value);
    }
}

template <typename Value>
py::object default_of(const key&, const std::optional<Value>&)
{
    return py::none();
}

py::dict declaration(const key& declared)
{
    py::dict choices;
    for (const choice& each : declared.choices)
        choices[each.word] = each.label;
    return py::dict("name"_a = declared.name,
                    "other_name"_a = declared.other_name(),
                    "help"_a = declared.help,
                    "default_help"_a = declared.default_help,
                    "range"_a = declared.range,
                    "allows_zero"_a = declared.allows_zero,
                    "choices"_a = choices,
                    "needed"_a = declared.given <= key::presence::mostly_needed,
                    "label"_a = declared.label,
                    "architecture"_a = declared.architecture);
}

template <typename Record>
py::list declarations()
{
    py::list rows;
    const Record defaults{};
    for_each_key(defaults, [&](const key& declared, const auto& value, const auto&) {
        using type = std::decay_t<decltype(value)>;
        py::dict row = declaration(declared);
        row["default"] = default_of(declared, value);
        row["sample"] = sample_of(value);
        row["is_complex"] =
            std::is_same_v<type, complex> || std::is_same_v<type, std::optional<complex>>;
        rows.append(row);
    });
    return rows;
}

} // namespace

py::list to_python(const drop& users) { return plain(users); }

void bind_keys(py::module_& module)
{
    module.def("option_keys", &io::option_keys);
    module.def("declared_keys", [] {
        return py::dict("options"_a = declarations<options>(),
                        "emulator"_a = declarations<emulator_options>(),
                        "array"_a = declarations<antenna_array>(),
                        "waveguides"_a = declarations<waveguides>(),
                        "user_distribution"_a = declarations<user_distribution>(),
                        "hotspot"_a = declarations<hotspot>(),
                        "multipath"_a = declarations<multipath>(),
                        "user"_a = declarations<user>(),
                        "path"_a = declarations<path>());
    });
}

} // namespace gr::movant::python
