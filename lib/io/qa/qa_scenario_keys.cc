// SPDX-License-Identifier: GPL-3.0-or-later
// The scenario's reader and writer. Tests that loop over the declarations also cover a
// new key, as long as it holds a number.
#include "core/scene/array_keys.h"
#include "core/scene/distribution_keys.h"
#include "io/record_reader.h"
#include "io/scenario_reader.h"
#include "io/scenario_writer.h"
#include "io/yaml.h"

#include <boost/test/unit_test.hpp>

#include <algorithm>

namespace gr::movant::io {
namespace scenario_keys {

// The wavelength is 0.1 m. No one scenario may have all keys.
const std::string with_stages = R"(carrier_hz: 2997924580
tx_power_dbm: 10
noise_dbm: -80
array:
  subarrays: 2
  elements: [2, 1]
  min_spacing_wavelengths: 3
  travel_wavelengths: [{x: [-10, 0], y: [0, 0]}, {x: [0, 20], y: [-5, 1]}]
  step_wavelengths: 0.1
  mechanics: ordered_x
  antenna: [{kind: dipole}, {kind: isotropic}]
  coupling: false
  orientations_deg: [[45, 0, 0], [0, -45, 180]]
  max_turn_deg: 90
user_distribution:
  count: 3
  ground_y_m: -2
  hotspots:
    - {x_m: -4, z_m: 9, radius_m: 1.5}
  multipath:
    paths: 2
    rician_factor: 4
    gain_db: -3
    scatterers_m: {x: [-5, 5], y: [0, 1], z: [2, 8]}
  antenna: {kind: dipole}
)";

const std::string with_ports = R"(carrier_hz: 2997924580
tx_power_dbm: 10
noise_dbm: -80
array:
  subarrays: 2
  region_wavelengths: [20, 10]
  ports: [3, 2]
  positions_m: [[-1, 0.5], [0, -0.5]]
  element_cosine_power: 2
user_distribution:
  count: 2
  ground_y_m: -2
  half_ring_m: [5, 20]
  multipath: {paths: 1, directions: horizontal}
  array: {subarrays: 2, region_wavelengths: [2, 1]}
  streams: 1
  tx_power_dbm: 3
)";

const std::string with_guides = R"(carrier_hz: 2997924580
tx_power_dbm: 10
noise_dbm: -80
array:
  waveguides: {x_m: [-1, 4], y_m: [0, 2], antennas: 3, loss_db_per_m: 0.1}
user_distribution:
  count: 2
  box_m: {x: [-1, 4], y: [0, 2], z: 3}
)";

document parsed(const std::string& content) { return parse_yaml(content, "a.yaml"); }
scenario read(const document& source) { return read_scenario(field(source)); }

std::string refusal(const document& source)
{
    try {
        read(source);
    } catch (const std::invalid_argument& error) {
        return error.what();
    }
    return "no refusal";
}

//! Null if \p map is null or lacks the key.
node* value_of(node* map, const std::string& name)
{
    if (!map)
        return nullptr;
    const auto found = std::find(map->keys.begin(), map->keys.end(), name);
    return found == map->keys.end() ? nullptr : &map->items[found - map->keys.begin()];
}

struct declared_key {
    std::vector<std::string> parents; //!< A list among them stands for its first item.
    std::string full_name;            //!< As errors give it.
    key declared;

    node* value_in(document& whole) const
    {
        node* map = &whole.root;
        for (const std::string& parent : parents) {
            map = value_of(map, parent);
            if (map && map->kind == node::type::list)
                map = &map->items.at(0);
        }
        return value_of(map, declared.name);
    }
};

template <typename Record>
void add_keys(std::vector<declared_key>& keys,
              const std::vector<std::string>& parents,
              const std::string& prefix)
{
    keys_of<Record>::list([&](auto, const key& declared) {
        keys.push_back({ parents, prefix + declared.name, declared });
    });
}

std::vector<declared_key> declared_keys()
{
    const std::string users = "user_distribution";
    std::vector<declared_key> keys;
    add_keys<antenna_array>(keys, { "array" }, "array.");
    add_keys<user_distribution>(keys, { users }, users + ".");
    add_keys<multipath>(keys, { users, "multipath" }, users + ".multipath.");
    add_keys<hotspot>(keys, { users, "hotspots" }, users + ".hotspots[0].");
    return keys;
}

//! The samples as the writer gives them.
std::vector<document> written_samples()
{
    return { { written(read(parsed(with_stages))), "b.yaml" },
             { written(read(parsed(with_ports))), "b.yaml" },
             { written(read(parsed(with_guides))), "b.yaml" } };
}

//! A written sample that has the key. One that none has is added, as the number 0.
document sample_with(const declared_key& wanted)
{
    std::vector<document> samples = written_samples();
    for (document& sample : samples)
        if (wanted.value_in(sample))
            return sample;
    node* map = &samples[0].root;
    for (const std::string& parent : wanted.parents)
        map = value_of(map, parent);
    BOOST_REQUIRE(map->kind == node::type::map);
    map->keys.emplace_back(wanted.declared.name);
    map->items.push_back(node::of(node::type::number));
    return samples[0];
}

BOOST_AUTO_TEST_SUITE(scenario_files)

BOOST_AUTO_TEST_CASE(values_reach_their_members_in_metres_and_radians,
                     *boost::unit_test::tolerance(1e-12))
{
    const scenario staged = read(parsed(with_stages));
    const antenna_array& array = staged.array;
    BOOST_TEST(array.elements[0] == 2);
    BOOST_TEST(array.min_spacing_m.value() == 0.3);
    BOOST_TEST(array.travel_m.at(1).y[0] == -0.5);
    BOOST_TEST(array.region_m[0] == 4.0); // centred, and out to x = 2 m
    BOOST_TEST(array.step_m == 0.01);
    BOOST_TEST((array.mechanics == mechanics::ordered_x));
    BOOST_TEST((array.antenna.at(1).kind == antenna_kind::isotropic));
    BOOST_TEST(array.orientations_rad(1, 1) == -M_PI / 4);
    BOOST_TEST(array.max_turn_rad[1] == M_PI / 2);
    BOOST_TEST(array.max_turn_rad[2] == 0.0);
    const user_distribution& users = staged.user_distribution.value();
    BOOST_TEST(users.hotspots.at(0).x_m == -4.0);
    BOOST_TEST(users.hotspots.at(0).z_m == 9.0);
    BOOST_TEST(users.multipath.value().rician_factor == 4.0);
    BOOST_TEST(users.multipath.value().scatterers_m.value()[2][0] == 2.0);

    const antenna_array ported = read(parsed(with_ports)).array;
    BOOST_TEST(ported.region_m[1] == 1.0);
    BOOST_TEST(ported.ports.value()[0] == 3);
    BOOST_TEST((ported.mechanics == mechanics::unstated));
}

BOOST_AUTO_TEST_CASE(what_is_written_reads_back_the_same)
{
    for (const document& sample : written_samples())
        BOOST_TEST((written(read(sample)) == sample.root));
    for (const declared_key& each : declared_keys()) {
        document sample = sample_with(each);
        node& value = *each.value_in(sample);
        if (value.kind == node::type::number)
            value.number += 1; // off its default, and so written
        // Unchecked, since that value need not suit the other keys.
        const field root(sample);
        scenario unchecked;
        unchecked.array = read_record<antenna_array>(root.at("array"));
        unchecked.user_distribution =
            read_record<user_distribution>(root.at("user_distribution"));
        document again{ written(unchecked), "" };
        const node* returned = each.value_in(again);
        BOOST_TEST((returned && *returned == value),
                   each.full_name << " came back changed");
    }
}

BOOST_AUTO_TEST_CASE(a_default_spacing_is_not_written)
{
    document sample = written_samples()[1];
    BOOST_TEST(!value_of(value_of(&sample.root, "array"), "min_spacing_m"));
}

BOOST_AUTO_TEST_CASE(a_value_beyond_its_range_is_refused_with_its_file_line_and_key)
{
    for (const declared_key& each : declared_keys()) {
        if (!each.declared.range)
            continue;
        const auto [lowest, highest] = *each.declared.range;
        for (const bool below : { true, false }) {
            document sample = sample_with(each);
            node& value = *each.value_in(sample);
            node& number = value.items.empty() ? value : value.items[below ? 0 : 1];
            number.number = below ? lowest - 1 : highest + 1;
            value.line = number.line = 77;
            const std::string expected =
                text("b.yaml:77: ", each.full_name, ": is ", number.number, ", but must");
            BOOST_TEST(refusal(sample).substr(0, expected.size()) == expected);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_refusal_names_the_file_the_line_and_the_cause)
{
    const auto after = [](std::string content, const std::string& from, const char* to) {
        return refusal(parsed(content.replace(content.find(from), from.size(), to)));
    };
    BOOST_TEST(after(with_ports, "ports", "port") ==
               "a.yaml:7: array: unknown key 'port'; the nearest known key is 'ports'");
    BOOST_TEST(after(with_ports, "ports", "region_m") ==
               "a.yaml:7: array.region_m: is also given as region_wavelengths; keep one");
    BOOST_TEST(
        after(with_ports, "region_wavelengths", "#") ==
        "a.yaml:4: array: the key 'region_wavelengths' (or 'region_m') is missing");
    BOOST_TEST(after(with_ports, "subarrays", "#") ==
               "a.yaml:4: array: the key 'subarrays' is missing");
    BOOST_TEST(after(with_ports, "ground_y_m", "#") ==
               "a.yaml:10: user_distribution: the key 'ground_y_m' is missing");
    BOOST_TEST(after(with_ports, "[5, 20]", "[20, 5]") ==
               "a.yaml:13: user_distribution.half_ring_m: runs from 20 down to 5; give "
               "the lower end first");
    BOOST_TEST(after(with_stages, "0.1", "-1") ==
               "a.yaml:9: array.step_m: is -0.1, but must be from 1e-12 to 1e+06");
    BOOST_TEST(after(with_stages, "ordered_x", "unstated") ==
               "a.yaml:10: array.mechanics: is 'unstated', but must be one of 'free', "
               "'ordered_x', 'ordered_y'");
    BOOST_TEST(after(with_stages, ", z: [2, 8]", "") ==
               "a.yaml:24: user_distribution.multipath.scatterers_m: the key 'z' is "
               "missing");
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace scenario_keys
} // namespace gr::movant::io
