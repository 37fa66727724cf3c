// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/scenario_reader.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/validation.h"
#include "io/record_reader.h"

#include <algorithm>

namespace gr::movant::io {
namespace {

drop read_unchecked_users(const field& source)
{
    drop users;
    for (const field& item : source.items()) {
        users.emplace_back(read_record<user>(item)).origin = item.origin();
        if (users.back().line_of_sight && !item.find("position_m"))
            item.fail("the key 'position_m' is missing; only a user with line_of_sight: "
                      "false needs none");
    }
    if (users.empty())
        source.fail("is empty; give at least one user");
    return users;
}

struct scaled_field {
    field value;
    double unit; //!< In metres or radians.
};

//! A key that may end in the SI unit's name, or in that of an \p other of some \p size.
std::optional<scaled_field> find_in(const field& source,
                                    const std::string& name,
                                    const std::string& unit,
                                    const std::string& other,
                                    double size)
{
    const auto in_unit = source.find(name + unit), in_other = source.find(name + other);
    if (in_unit && in_other)
        in_unit->fail("is also given as " + name + other + "; keep one");
    if (in_unit)
        return scaled_field{ *in_unit, 1 };
    if (in_other)
        return scaled_field{ *in_other, size };
    return std::nullopt;
}

auto find_length(const field& source, const std::string& name, double wavelength_m)
{
    return find_in(source, name, "_m", "_wavelengths", wavelength_m);
}

auto find_angle(const field& source, const std::string& name)
{
    return find_in(source, name, "_rad", "_deg", rad_per_deg);
}

//! One number is for pan and tilt.
point read_turn_limits(const scaled_field& source)
{
    point limits{};
    if (source.value.value().kind == node::type::list)
        read_value(source.value, limits);
    else
        limits[0] = limits[1] = source.value.number();
    for (double& limit : limits)
        limit *= source.unit;
    return limits;
}

void read_antenna_keys(const field& source, antenna_array& array)
{
    if (const auto named = source.find("antenna")) {
        if (named->value().kind == node::type::list)
            read_value(*named, array.antenna);
        else
            array.antenna = { read_antenna(*named) };
    }
    if (const auto turned = find_angle(source, "orientations"))
        array.orientations_rad = read_orientations(turned->value) * turned->unit;
    if (const auto limits = find_angle(source, "max_turn"))
        array.max_turn_rad = read_turn_limits(*limits);
    if (const auto coupling = source.find("coupling"))
        array.coupling = coupling->boolean();
}

template <int Columns>
matrix<double, Columns> read_rows(const field& source, const char* row)
{
    const auto rows = source.items();
    if (rows.empty())
        source.fail(text("is empty; give ", row, " for each subarray"));
    matrix<double, Columns> values(rows.size(), Columns);
    for (std::size_t m = 0; m < rows.size(); ++m)
        std::copy_n(rows[m].numbers(Columns).begin(), Columns, &values(m, 0));
    return values;
}

std::vector<travel> read_travel(const scaled_field& source)
{
    std::vector<travel> stages;
    for (const field& item : source.value.items()) {
        item.allow_keys({ "x", "y" });
        stages.push_back({ read_pair(item.at("x"), source.unit),
                           read_pair(item.at("y"), source.unit) });
    }
    return stages;
}

//! The smallest centred region that holds every stage.
std::array<double, 2> region_around(const std::vector<travel>& stages)
{
    std::array<double, 2> region_m{};
    for (const travel& stage : stages) {
        region_m[0] = std::max({ region_m[0], -2 * stage.x[0], 2 * stage.x[1] });
        region_m[1] = std::max({ region_m[1], -2 * stage.y[0], 2 * stage.y[1] });
    }
    return region_m;
}

std::array<int, 2> read_counts(const field& source)
{
    source.numbers(2);
    return { source.items()[0].count(), source.items()[1].count() };
}

antenna_array read_array(const field& source, double wavelength_m)
{
    source.allow_keys({ "subarrays",
                        "elements",
                        "region_wavelengths",
                        "region_m",
                        "min_spacing_wavelengths",
                        "min_spacing_m",
                        "positions_m",
                        "travel_m",
                        "travel_wavelengths",
                        "step_m",
                        "step_wavelengths",
                        "mechanics",
                        "ports",
                        "element_cosine_power",
                        "antenna",
                        "orientations_rad",
                        "orientations_deg",
                        "max_turn_rad",
                        "max_turn_deg",
                        "coupling" });
    antenna_array array;
    array.subarrays = source.at("subarrays").count();
    if (const auto elements = source.find("elements"))
        array.elements = read_counts(*elements);
    if (const auto ports = source.find("ports"))
        array.ports = read_counts(*ports);
    if (const auto stages = find_length(source, "travel", wavelength_m))
        array.travel_m = read_travel(*stages);
    if (const auto region = find_length(source, "region", wavelength_m))
        array.region_m = read_pair(region->value, region->unit);
    else if (!array.travel_m.empty())
        array.region_m = region_around(array.travel_m);
    else
        source.fail("the key 'region_wavelengths' (or 'region_m') is missing");
    if (const auto spacing = find_length(source, "min_spacing", wavelength_m))
        array.min_spacing_m = spacing->value.number() * spacing->unit;
    if (const auto step = find_length(source, "step", wavelength_m))
        array.step_m = step->value.number() * step->unit;
    if (const auto stated = source.find("mechanics"))
        array.mechanics =
            std::array{ mechanics::free, mechanics::ordered_x, mechanics::ordered_y }.at(
                stated->choice({ "free", "ordered_x", "ordered_y" }));
    if (const auto positions = source.find("positions_m"))
        array.positions_m = read_layout(*positions);
    if (const auto power = source.find("element_cosine_power"))
        array.element_cosine_power = power->number();
    read_antenna_keys(source, array);
    return array;
}

multipath read_multipath(const field& source)
{
    source.allow_keys({ "paths", "rician_factor", "gain_db", "scatterers_m" });
    multipath model;
    model.paths = source.at("paths").count();
    if (const auto factor = source.find("rician_factor"))
        model.rician_factor = factor->number();
    if (const auto gain = source.find("gain_db"))
        model.gain_db = gain->number();
    if (const auto box = source.find("scatterers_m")) {
        box->allow_keys({ "x", "y", "z" });
        model.scatterers_m = { read_pair(box->at("x")),
                               read_pair(box->at("y")),
                               read_pair(box->at("z")) };
    }
    return model;
}

user_distribution read_distribution(const field& source)
{
    source.allow_keys(
        { "count", "ground_y_m", "half_ring_m", "hotspots", "multipath", "antenna" });
    user_distribution distribution;
    distribution.count = source.at("count").count();
    if (const auto model = source.find("multipath"))
        distribution.multipath = read_multipath(*model);
    if (const auto named = source.find("antenna"))
        distribution.antenna = read_antenna(*named);
    if (source.find("ground_y_m") || source.find("half_ring_m") ||
        source.find("hotspots"))
        distribution.ground_y_m = source.at("ground_y_m").number();
    if (const auto ring = source.find("half_ring_m"))
        distribution.half_ring_m = read_pair(*ring);
    if (const auto spots = source.find("hotspots")) {
        for (const field& item : spots->items()) {
            item.allow_keys({ "x_m", "z_m", "radius_m" });
            distribution.hotspots.push_back({ item.at("x_m").number(),
                                              item.at("z_m").number(),
                                              item.at("radius_m").number() });
        }
    }
    return distribution;
}

} // namespace

void check_format(const field& source, int newest)
{
    if (const auto format = source.find("format"))
        if (format->whole_number(1, 1000000) > newest)
            format->fail(text("is ",
                              format->number(),
                              ", but this release reads up to format ",
                              newest,
                              "; install a newer gr-movant"));
}

layout read_layout(const field& source) { return read_rows<2>(source, "[x, y]"); }

orientations read_orientations(const field& source)
{
    return read_rows<3>(source, "[pan, tilt, roll]");
}

drop read_users(const field& source)
{
    drop users = read_unchecked_users(source);
    check_users(users);
    return users;
}

scenario read_scenario(const field& source)
{
    check_format(source, 1);
    source.allow_keys({ "format",
                        "carrier_hz",
                        "tx_power_dbm",
                        "noise_dbm",
                        "array",
                        "users",
                        "user_distribution",
                        "amplitude_falloff" });
    try {
        scenario scenario;
        scenario.carrier_hz = source.at("carrier_hz").number();
        check_carrier(scenario.carrier_hz);
        scenario.tx_power_dbm = source.at("tx_power_dbm").number();
        scenario.noise_dbm = source.at("noise_dbm").number();
        scenario.array = read_array(source.at("array"), scenario.wavelength_m());
        if (const auto users = source.find("users"))
            scenario.users = read_unchecked_users(*users);
        if (const auto distribution = source.find("user_distribution"))
            scenario.user_distribution = read_distribution(*distribution);
        if (const auto falloff = source.find("amplitude_falloff"))
            scenario.amplitude_falloff = falloff->boolean();
        const bool drawn = scenario.users.empty();
        scenario = completed(std::move(scenario));
        for (std::size_t k = 0; drawn && k < scenario.users.size(); ++k)
            scenario.users[k].origin = source.nearest("user_distribution.count").origin();
        return scenario;
    } catch (const bad_value& error) {
        source.nearest(error.key).fail(error.reason);
    }
}

} // namespace gr::movant::io

namespace gr::movant {

scenario load_scenario(const std::string& file)
{
    const io::document source = io::read_yaml(file);
    return io::read_scenario(io::field(source));
}

} // namespace gr::movant
