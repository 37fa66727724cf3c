// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/scan_rows.h"
#include "core/base/check.h"
#include "core/base/units.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::movant::io {
namespace {

//! Enough for a frequency that was printed with six digits.
constexpr double carrier_tolerance = 1e-5;
//! A point this far off its plane is up to 18 degrees off in phase.
constexpr double off_plane_wavelengths = 0.05;
constexpr std::size_t max_planes_listed = 8;

struct column {
    std::string name;
    double per_si_unit;
};

//! Groups of names, in order of preference. A table may have only one name of a group.
using column_choice = std::vector<std::vector<column>>;

column_choice length_columns(const std::string& axis)
{
    return {
        { { axis + "_mm", 1e3 }, { axis + "_m", 1 } },
        { { axis + "_cm", 1e2 }, { axis + "_um", 1e6 }, { axis + "_in", 1 / 0.0254 } }
    };
}

column_choice frequency_columns()
{
    column_choice choice;
    for (const std::string stem : { "frequency", "freq", "f" })
        for (const column& unit : std::vector<column>{ { "_hz", 1 },
                                                       { "_khz", 1e-3 },
                                                       { "_mhz", 1e-6 },
                                                       { "_ghz", 1e-9 },
                                                       { "_thz", 1e-12 } })
            choice.push_back({ { stem + unit.name, unit.per_si_unit } });
    return choice;
}

std::optional<column> find_column(const table& rows, const column_choice& choice)
{
    for (const std::vector<column>& alternatives : choice) {
        std::vector<std::string> names(alternatives.size());
        std::transform(alternatives.begin(),
                       alternatives.end(),
                       names.begin(),
                       [](const column& c) { return c.name; });
        if (const auto name = rows.one_of(names))
            return alternatives[std::find(names.begin(), names.end(), *name) -
                                names.begin()];
    }
    return std::nullopt;
}

std::vector<double> in_si_units(const table& rows, const column& found, bool blanks)
{
    std::vector<double> values = rows.numbers(found.name, blanks);
    for (double& value : values)
        value /= found.per_si_unit;
    return values;
}

//! In SI units. Empty if there is no such column, or nothing in it.
std::vector<double> read_optional(const table& rows, const column_choice& choice)
{
    const auto found = find_column(rows, choice);
    if (!found)
        return {};
    std::vector<double> values = in_si_units(rows, *found, true);
    if (std::all_of(values.begin(), values.end(), [](double v) { return std::isnan(v); }))
        return {};
    return values;
}

std::vector<std::size_t> every_row(const table& rows)
{
    std::vector<std::size_t> all(rows.rows());
    std::iota(all.begin(), all.end(), 0);
    return all;
}

std::vector<std::size_t>
indices_not_outside(const std::vector<double>& values, double lowest, double highest)
{
    std::vector<std::size_t> indices;
    for (std::size_t i = 0; i < values.size(); ++i)
        if (!(values[i] < lowest || values[i] > highest))
            indices.push_back(i);
    return indices;
}

struct plane {
    double lowest_m, highest_m;
    std::size_t points;

    double middle_m() const { return lowest_m / 2 + highest_m / 2 + 0.0; } // never -0
};

std::vector<plane> planes_of(std::vector<double> z_m, double min_gap_m)
{
    z_m.erase(
        std::remove_if(z_m.begin(), z_m.end(), [](double z) { return std::isnan(z); }),
        z_m.end());
    std::sort(z_m.begin(), z_m.end());
    std::vector<plane> planes;
    for (const double z : z_m) {
        if (planes.empty() || z - planes.back().highest_m > min_gap_m)
            planes.push_back({ z, z, 0 });
        planes.back().highest_m = z;
        ++planes.back().points;
    }
    return planes;
}

std::string listed(const std::vector<plane>& planes)
{
    std::string list;
    for (std::size_t i = 0; i < std::min(planes.size(), max_planes_listed); ++i)
        list += text(i ? ", " : "z = ",
                     planes[i].middle_m(),
                     " m (",
                     planes[i].points,
                     planes[i].points == 1 ? " point)" : " points)");
    return list + (planes.size() > max_planes_listed ? ", ..." : "");
}

bool varies(const std::vector<std::string>& cells)
{
    return std::adjacent_find(cells.begin(), cells.end(), std::not_equal_to()) !=
           cells.end();
}

//! Whether some point was measured again, with something else in \p cells.
bool varies_at_one_point(const table& rows, const std::vector<std::string>& cells)
{
    std::vector<std::vector<double>> keys{ coordinates_m(rows, "x"),
                                           coordinates_m(rows, "y") };
    for (const char* name : { "user", "chain" })
        if (rows.has(name))
            keys.push_back(rows.numbers(name));
    std::map<std::vector<double>, std::string_view> seen;
    std::vector<double> point(keys.size());
    for (std::size_t i = 0; i < cells.size(); ++i) {
        for (std::size_t k = 0; k < keys.size(); ++k)
            point[k] = keys[k][i];
        if (seen.emplace(point, cells[i]).first->second != cells[i])
            return true;
    }
    return false;
}

bool may_hold_several(const table& rows, const std::string& name, const std::string& stem)
{
    // An f may also be a feed rate, or end a temperature's name.
    if (stem == "f" ? name != stem
                    : ("_" + name + "_").find("_" + stem + "_") == std::string::npos)
        return false;
    return name == stem && stem != "f" ? varies(rows.texts(name))
                                       : varies_at_one_point(rows, rows.texts(name));
}

void check_single(const table& rows,
                  const column_choice& choice,
                  const std::vector<std::string>& stems,
                  const std::string& what)
{
    if (const auto found = find_column(rows, choice)) {
        if (!read_optional(rows, choice).empty())
            rows.numbers(found->name); // which refuses a blank
        return;
    }
    for (const std::string& name : rows.columns())
        for (const std::string& stem : stems)
            if (may_hold_several(rows, name, stem))
                rows.fail(text("the column ",
                               name,
                               " may hold several ",
                               what,
                               "; name it with its unit, such as ",
                               choice[0][0].name,
                               ", or remove it"));
}

} // namespace

std::vector<std::string> coordinate_columns(const std::string& axis)
{
    std::vector<std::string> names;
    for (const std::vector<column>& alternatives : length_columns(axis))
        for (const column& each : alternatives)
            names.push_back(each.name);
    return names;
}

std::vector<double> coordinates_m(const table& rows, const std::string& axis, bool blanks)
{
    const auto found = find_column(rows, length_columns(axis));
    if (!found)
        rows.fail(text("has no column ", axis, "_mm or ", axis, "_m"));
    return in_si_units(rows, *found, blanks);
}

std::vector<std::size_t> indices_of_carrier(const std::vector<double>& frequencies_hz,
                                            double carrier_hz)
{
    double nearest_hz = INFINITY;
    for (const double frequency_hz : frequencies_hz)
        if (std::abs(frequency_hz - carrier_hz) < std::abs(nearest_hz - carrier_hz))
            nearest_hz = frequency_hz;
    if (std::abs(nearest_hz - carrier_hz) > carrier_tolerance * carrier_hz)
        throw std::invalid_argument(text("has no rows at ",
                                         carrier_hz,
                                         " Hz; the nearest frequency_hz is ",
                                         nearest_hz));
    return indices_not_outside(
        frequencies_hz, nearest_hz * (1 - 1e-12), nearest_hz * (1 + 1e-12));
}

std::vector<std::size_t> rows_at_carrier(const table& rows, double carrier_hz)
{
    const std::vector<double> frequencies_hz = read_optional(rows, frequency_columns());
    try {
        return frequencies_hz.empty() ? every_row(rows)
                                      : indices_of_carrier(frequencies_hz, carrier_hz);
    } catch (const std::invalid_argument& error) {
        rows.fail(error.what());
    }
}

std::vector<std::size_t>
rows_in_plane(const table& rows, double carrier_hz, std::optional<double> plane_z_m)
{
    const std::vector<double> z_m = read_optional(rows, length_columns("z"));
    if (z_m.empty()) {
        if (plane_z_m.value_or(0) != 0)
            rows.fail("has no z_mm or z_m by which to pick a plane");
        return every_row(rows);
    }
    const double tolerance_m =
        off_plane_wavelengths * speed_of_light_m_per_s / carrier_hz;
    const std::vector<plane> planes = planes_of(z_m, tolerance_m);
    if (!plane_z_m && planes.size() > 1)
        rows.fail(text("has ",
                       planes.size(),
                       " planes, at ",
                       listed(planes),
                       "; pick one with --plane-z-m, or plane_z_m in a program"));

    const double wanted_m = plane_z_m.value_or(planes[0].lowest_m);
    const auto distance_m = [&](const plane& each) {
        return std::abs(wanted_m - std::clamp(wanted_m, each.lowest_m, each.highest_m));
    };
    const plane picked = *std::min_element(
        planes.begin(), planes.end(), [&](const plane& a, const plane& b) {
            return distance_m(a) < distance_m(b);
        });
    if (!(distance_m(picked) <= tolerance_m))
        rows.fail(text("has no plane at z = ", wanted_m, " m, but at ", listed(planes)));
    if (picked.highest_m - picked.lowest_m > 2 * tolerance_m)
        rows.fail(
            text("is not flat: z runs from ",
                 picked.lowest_m,
                 " to ",
                 picked.highest_m,
                 " m, and a plane may be ",
                 2 * tolerance_m,
                 " m thick at this carrier; to take it as flat, remove the z column"));
    return indices_not_outside(z_m, picked.lowest_m, picked.highest_m);
}

void check_one_plane_and_frequency(const table& rows)
{
    check_single(rows, length_columns("z"), { "z" }, "planes");
    check_single(rows, frequency_columns(), { "frequency", "freq", "f" }, "frequencies");
}

} // namespace gr::movant::io
