// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/scenario_writer.h"
#include "core/scene/array_keys.h"
#include "core/scene/distribution_keys.h"
#include "core/scene/user_keys.h"
#include "io/antenna_keys.h"

namespace gr::movant::io {
namespace {

template <typename Value>
node node_of(const Value& value);

node node_of(const antenna& given) { return written_by_reference(given); }
node node_of(const std::vector<antenna>& antennas);
node node_of(const std::array<interval, 3>& box);

node node_of(const char* word)
{
    node made = node::of(node::type::text);
    made.text = word;
    return made;
}

template <int Columns>
node node_of(const matrix<double, Columns>& rows)
{
    node list = node::of(node::type::list);
    for (const auto row : rows.rowwise())
        list.items.push_back(node::list_of(row));
    return list;
}

template <typename List>
node list_node(const List& items)
{
    node list = node::of(node::type::list);
    for (const auto& item : items)
        list.items.push_back(node_of(item));
    return list;
}

template <typename Value>
void add_key(node& map, const char* name, const Value& value)
{
    map.keys.emplace_back(name);
    map.items.push_back(node_of(value));
}

template <typename Value>
void add_key(node& map, const char* name, const std::optional<Value>& value)
{
    if (value)
        add_key(map, name, *value);
}

node node_of(const std::vector<antenna>& antennas)
{
    return antennas.size() == 1 ? node_of(antennas[0]) : list_node(antennas);
}

node node_of(const std::array<interval, 3>& box)
{
    node map = node::of(node::type::map);
    add_key(map, "x", box[0]);
    add_key(map, "y", box[1]);
    add_key(map, "z", box[2]);
    return map;
}

template <typename Value>
node node_of(const Value& value)
{
    if constexpr (std::is_same_v<Value, bool>) {
        return node::of(node::type::boolean, value);
    } else if constexpr (std::is_arithmetic_v<Value>) {
        return node::of(node::type::number, value);
    } else if constexpr (std::is_same_v<Value, complex>) {
        return node::pair(value.real(), value.imag());
    } else if constexpr (has_keys<Value>) {
        node map = node::of(node::type::map);
        for_each_written_key(value, [&](const char* name, const auto& member) {
            add_key(map, name, member);
        });
        return map;
    } else {
        return list_node(value);
    }
}

} // namespace

node written(const antenna_array& array) { return node_of(array); }
node written(const user& user) { return node_of(user); }

node written(const scenario& scenario)
{
    // The structured binding stops the build if a new member is not written.
    const auto& [carrier_hz,
                 tx_power_dbm,
                 noise_dbm,
                 array,
                 users,
                 distribution,
                 falloff] = scenario;
    node map = node::of(node::type::map);
    add_key(map, "carrier_hz", carrier_hz);
    add_key(map, "tx_power_dbm", tx_power_dbm);
    add_key(map, "noise_dbm", noise_dbm);
    add_key(map, "array", array);
    if (!users.empty())
        add_key(map, "users", users);
    add_key(map, "user_distribution", distribution);
    add_key(map, "amplitude_falloff", falloff);
    return map;
}

bool operator==(const node& first, const node& second)
{
    return first.kind == second.kind && first.number == second.number &&
           first.text == second.text && first.keys == second.keys &&
           first.items == second.items;
}

} // namespace gr::movant::io
