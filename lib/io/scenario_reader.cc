// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/scenario_reader.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/scene/array_keys.h"
#include "core/scene/distribution_keys.h"
#include "core/scene/validation.h"
#include "core/scene/waveguides.h"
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

user_distribution read_distribution(const field& source)
{
    user_distribution distribution = read_record<user_distribution>(source);
    if ((source.find("half_ring_m") || source.find("hotspots")) &&
        !source.find("ground_y_m"))
        source.fail("the key 'ground_y_m' is missing");
    return distribution;
}

} // namespace

void read_value(const field& source, antenna_array& array)
{
    read_context context;
    if (const auto carrier_hz = source.carrier_hz())
        context.wavelength_m = speed_of_light_m_per_s / *carrier_hz;
    array = read_record<antenna_array>(source, context);
    for (const char* name : { "subarrays",
                              "region_m",
                              "region_wavelengths",
                              "travel_m",
                              "travel_wavelengths" })
        if (const auto given = source.find(name); given && array.waveguides)
            given->fail("follows from waveguides; remove it");
    if (array.waveguides)
        return;
    if (!source.find("subarrays"))
        source.fail("the key 'subarrays' is missing");
    if (source.find("region_m") || source.find("region_wavelengths"))
        return;
    if (array.travel_m.empty())
        source.fail("the key 'region_wavelengths' (or 'region_m') is missing");
    array.region_m = region_around(array.travel_m);
}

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
        const field tuned = source.at_carrier(scenario.carrier_hz);
        read_value(tuned.at("array"), scenario.array);
        if (const auto users = tuned.find("users"))
            scenario.users = read_unchecked_users(*users);
        if (const auto distribution = tuned.find("user_distribution"))
            scenario.user_distribution = read_distribution(*distribution);
        if (const auto falloff = source.find("amplitude_falloff")) {
            scenario.amplitude_falloff = falloff->boolean();
            if (scenario.array.waveguides && !scenario.amplitude_falloff)
                falloff->fail(
                    "is false, but along waveguides amplitudes always fall with "
                    "distance; remove it");
        }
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
