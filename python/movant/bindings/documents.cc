// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/element_response.h"
#include "core/scene/user_array.h"
#include "io/antenna_keys.h"
#include "io/yaml.h"

#include <cmath>

namespace gr::movant::python {
namespace {

using io::node;

//! Keeps a table alive for Python's PatternTable.
struct table_handle {
    std::shared_ptr<const pattern_table> table;
};

node to_node(py::handle value, int depth)
{
    if (depth > io::deepest_nesting)
        throw std::invalid_argument("values are nested too deeply");
    if (value.is_none())
        return {};
    if (py::isinstance<py::bool_>(value))
        return node::of(node::type::boolean, value.cast<bool>());
    if (py::isinstance<py::float_>(value) || py::isinstance<py::int_>(value))
        return node::of(node::type::number,
                        py::float_(py::reinterpret_borrow<py::object>(value)));
    if (PyComplex_Check(value.ptr()))
        return node::pair(value.cast<complex>().real(), value.cast<complex>().imag());
    if (py::hasattr(value, "tolist"))
        return to_node(value.attr("tolist")(), depth + 1);
    if (py::isinstance<py::list>(value) || py::isinstance<py::tuple>(value)) {
        node list = node::of(node::type::list);
        for (py::handle item : value)
            list.items.push_back(to_node(item, depth + 1));
        return list;
    }
    if (!PyDict_CheckExact(value.ptr()) && py::hasattr(value, "_table_handle")) {
        node shared =
            io::reference_to(value.attr("_table_handle").cast<table_handle>().table);
        shared.text = py::str(value.attr("_spelling"));
        return shared;
    }
    if (py::hasattr(value, "keys")) {
        node map = node::of(node::type::map);
        for (py::handle key : value.attr("keys")()) {
            map.keys.push_back(py::str(key));
            map.items.push_back(to_node(value[key], depth + 1));
        }
        return map;
    }
    node word = node::of(node::type::text);
    word.text = py::str(value);
    return word;
}

//! A field points into its document, which its parent keeps alive.
py::object keeping_alive(const py::object& parent, py::object child)
{
    if (!child.is_none())
        child.attr("parent") = parent;
    return child;
}

} // namespace

io::document to_document(py::handle value) { return { to_node(value, 0), "" }; }

py::object to_python(const node& value)
{
    switch (value.kind) {
    case node::type::boolean:
        return py::bool_(value.number != 0);
    case node::type::number:
        // So that 16.0 and 16 are one value.
        if (value.number == std::floor(value.number) && std::abs(value.number) < 0x1p53)
            return py::int_(static_cast<long long>(value.number));
        return py::float_(value.number);
    case node::type::text:
        return py::bytes(value.text).attr("decode")("utf-8", "replace");
    case node::type::list: {
        py::list list;
        for (const node& item : value.items)
            list.append(to_python(item));
        return list;
    }
    case node::type::map: {
        if (io::is_reference(value)) {
            const io::document alone{ value, "" };
            return py::module_::import("gnuradio.movant._pattern_tables")
                .attr("shared_table")(table_handle{ io::read_table(io::field(alone)) },
                                      value.text);
        }
        py::dict map;
        for (std::size_t i = 0; i < value.keys.size(); ++i)
            map[py::str(value.keys[i])] = to_python(value.items[i]);
        return map;
    }
    default:
        return py::none();
    }
}

std::string to_path(py::handle path)
{
    return py::module_::import("os").attr("fsencode")(path).cast<std::string>();
}

layout to_layout(py::handle positions_m)
{
    const io::document rows = to_document(positions_m);
    return io::read_layout(io::field(rows, "positions"));
}

namespace {

template <typename Read>
auto read_for_each_user(py::handle given, const char* key, const Read& read)
{
    std::vector<std::invoke_result_t<Read, io::field>> all;
    if (given.is_none())
        return all;
    const io::document list = to_document(given);
    for (const io::field& item : io::field(list, key).items())
        if (all.emplace_back(); item.value().kind != io::node::type::empty)
            all.back() = read(item);
    return all;
}

} // namespace

std::vector<layout> to_layouts(py::handle user_positions)
{
    return read_for_each_user(user_positions, "user_positions", &io::read_layout);
}

scenario
turned(scenario given, py::handle orientations_rad, py::handle user_orientations_rad)
{
    turn_users(given,
               read_for_each_user(user_orientations_rad,
                                  "user_orientations_rad",
                                  &io::read_orientations));
    if (orientations_rad.is_none())
        return given;
    const io::document rows = to_document(orientations_rad);
    given.array.orientations_rad =
        io::read_orientations(io::field(rows, "orientations_rad"));
    check_orientations(given.array.orientations_rad, given.array);
    return given;
}

py::object to_python(const orientations& orientations_rad)
{
    return orientations_rad.size() == 0 ? py::none()
                                        : py::cast(orientations(orientations_rad));
}

void bind_documents(py::module_& module)
{
    using io::field;
    py::class_<table_handle>(module, "TableHandle")
        .def("number",
             [](const table_handle& handle) {
                 return io::reference_to(handle.table).number;
             })
        .def("value", [](const table_handle& handle) {
            return to_python(io::written(*handle.table));
        });
    // Before any signature names it.
    py::class_<field> field_class(module, "Field", py::dynamic_attr());
    py::class_<io::document>(module, "Document")
        .def(py::init([](py::handle value) { return to_document(value); }),
             py::keep_alive<1, 2>()) // for its tables
        .def_static("read", &io::read_yaml, py::call_guard<py::gil_scoped_release>())
        .def_static("parse", &io::parse_yaml, py::call_guard<py::gil_scoped_release>())
        .def(
            "root",
            [](const io::document& whole) { return field(whole); },
            py::keep_alive<0, 1>());

    field_class.def("at", &field::at, py::keep_alive<0, 1>())
        .def("find",
             [](const py::object& self, const std::string& key) {
                 return keeping_alive(self,
                                      py::cast(self.cast<const field&>().find(key)));
             })
        .def("items",
             [](const py::object& self) {
                 py::list items;
                 for (const field& item : self.cast<const field&>().items())
                     items.append(keeping_alive(self, py::cast(item)));
                 return items;
             })
        .def("at_carrier", &field::at_carrier, py::keep_alive<0, 1>())
        .def("allow_keys", &field::allow_keys)
        .def("check_format", &io::check_format)
        .def("number", &field::number)
        .def("numbers", &field::numbers)
        .def("whole_number", &field::whole_number)
        .def("word", &field::word)
        .def("boolean", &field::boolean)
        .def("choice", &field::choice)
        .def("fail", &field::fail)
        .def("table",
             [](const field& source, const std::string& key) {
                 return table_handle{ io::read_table(key.empty() ? source
                                                                 : source.nearest(key)) };
             })
        .def("antenna_gains",
             [](const field& source, const matrix<double, 3>& directions) {
                 const antenna given = io::read_antenna(source);
                 check_antenna(given, "antenna");
                 return gains_by_polarisation(given, directions);
             })
        .def("value", [](const field& source) { return to_python(source.value()); });
}

} // namespace gr::movant::python
