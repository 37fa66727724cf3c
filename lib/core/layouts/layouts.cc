// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/layouts/layouts.h"
#include "core/base/check.h"
#include "core/planning/reachable.h"
#include "core/scene/waveguides.h"
#include <gnuradio/movant/layouts.h>

#include <numeric>
#include <tuple>

namespace gr::movant {
namespace {

enum class shape { squarest, row, column, along_longer_side };

struct fixed_array {
    const char* name;
    shape form;
    std::array<bool, 2> sparse; //!< Along x and y.
};

// The first six are the benchmarks of the paper's Section V-A.
constexpr fixed_array fixed_arrays[] = {
    { "dense_upa", shape::squarest, { false, false } },
    { "sparse_upa", shape::squarest, { true, true } },
    { "horizontal_sparse_upa", shape::squarest, { true, false } },
    { "vertical_sparse_upa", shape::squarest, { false, true } },
    { "horizontal_sparse_ula", shape::row, { true, false } },
    { "vertical_sparse_ula", shape::column, { false, true } },
    { "dense_ula", shape::along_longer_side, { false, false } },
};

//! Where a fixed array should lie.
struct site {
    place sides_m;
    place centre_m;
};

site region_of(const scenario& scenario)
{
    return { place::Map(scenario.array.region_m.data()), place::Zero() };
}

//! The region, or in it the rail that all stages share.
site site_of(const scenario& scenario)
{
    site area = region_of(scenario);
    const placement_rules rules(scenario);
    for (int axis : { 0, 1 })
        if (rules.lowest().col(axis).minCoeff() == rules.highest().col(axis).maxCoeff()) {
            area.sides_m[axis] = 0;
            area.centre_m[axis] = rules.lowest()(0, axis);
        }
    return area;
}

//! A fixed array with some number of columns, on a site.
struct arrangement {
    arrangement(const scenario& scenario,
                const fixed_array& kind,
                const site& area,
                int columns)
        : columns(columns), centre_m(area.centre_m)
    {
        const antenna_array& array = scenario.array;
        const std::array points{ columns, rows_for(array.subarrays, columns) };
        for (int axis : { 0, 1 }) {
            const double side_m = area.sides_m[axis];
            const double dense_m =
                std::max(array.elements[axis] * scenario.wavelength_m() / 2,
                         array.min_spacing_m.value_or(0));
            const bool sparse = kind.sparse[axis];
            const double needed_m = dense_m * (points[axis] - (sparse ? 0 : 1));
            pitch_m[axis] = sparse ? side_m / points[axis] : dense_m;
            if (points[axis] == 1 || side_m >= needed_m * (1 - 1e-9))
                continue;
            // A dense axis can outgrow the site, but a sparse one is defined by it.
            if (sparse)
                refusal = text("needs a region of at least ",
                               needed_m,
                               " m along ",
                               "xy"[axis],
                               ", not ",
                               side_m);
            else
                growth = std::max(growth, needed_m / side_m);
        }
    }

    int columns;
    place centre_m;
    place pitch_m = place::Zero();
    double growth = 1; //!< By what factor the site would have to grow to hold it.
    std::string refusal;
};

std::vector<int> possible_columns(shape form, int count, const site& area)
{
    if (form == shape::along_longer_side)
        form = area.sides_m[0] >= area.sides_m[1] ? shape::row : shape::column;
    if (form != shape::squarest)
        return { form == shape::row ? count : 1 };
    std::vector<int> all(count);
    std::iota(all.begin(), all.end(), 1);
    return all;
}

//! The shape that outgrows the site least, and of those the squarest.
arrangement best_on(const site& area, const scenario& scenario, const fixed_array& kind)
{
    const int count = scenario.array.subarrays;
    const auto rank = [square = square_columns(count)](const arrangement& each) {
        const bool refused = !each.refusal.empty();
        return std::tuple(
            refused, refused ? 1 : each.growth, std::abs(each.columns - square));
    };
    std::vector<arrangement> shapes;
    for (int columns : possible_columns(kind.form, count, area))
        shapes.emplace_back(scenario, kind, area, columns);
    return *std::min_element(
        shapes.begin(), shapes.end(), [&](const auto& one, const auto& other) {
            return rank(one) < rank(other);
        });
}

layout build(const scenario& scenario, const fixed_array& kind)
{
    if (const auto& guides = scenario.array.waveguides) {
        if (kind.form == shape::column)
            throw bad_value(kind.name, "would leave the waveguides, which run along x");
        return centred_on_guides(*guides,
                                 std::max(scenario.wavelength_m() / 2,
                                          scenario.array.min_spacing_m.value_or(0)),
                                 kind.sparse[0]);
    }
    arrangement best = best_on(site_of(scenario), scenario, kind);
    if (!best.refusal.empty())
        best = best_on(region_of(scenario), scenario, kind);
    if (!best.refusal.empty())
        throw bad_value(kind.name, best.refusal);
    return grid(scenario.array.subarrays, best.columns, best.pitch_m[0], best.pitch_m[1])
               .rowwise() +
           best.centre_m;
}

} // namespace

std::optional<std::string> overhang_notice(const scenario& given,
                                           const layout& positions_m)
{
    const site area = site_of(completed(given));
    const place farthest_m =
        (positions_m.rowwise() - area.centre_m).cwiseAbs().colwise().maxCoeff();
    if ((farthest_m - area.sides_m / 2).maxCoeff() <=
        1e-9 * (1 + area.sides_m.maxCoeff()))
        return std::nullopt;
    const place span_m =
        positions_m.colwise().maxCoeff() - positions_m.colwise().minCoeff();
    const auto size = [](const place& sides_m) {
        return text(sides_m[0], " x ", sides_m[1], " m");
    };
    return text("spans ",
                size(span_m),
                ", and so reaches beyond the ",
                size(area.sides_m),
                " in which the antennas may move");
}

std::vector<std::string> layout_names()
{
    std::vector<std::string> names;
    for (const fixed_array& kind : fixed_arrays)
        names.emplace_back(kind.name);
    names.insert(names.end(), { "random", "theorem_1", "theorem_2" });
    return names;
}

layout named_layout(const scenario& given, const std::string& name, std::uint64_t seed)
{
    const scenario scenario = completed(given);
    for (const fixed_array& kind : fixed_arrays)
        if (name == kind.name)
            return build(scenario, kind);
    if (name == "theorem_1" || name == "theorem_2")
        return theorem_layout(scenario, name == "theorem_1");
    if (name == "random") {
        random_source random(seed, purpose::layouts);
        if (const auto drawn = random_reachable_layout(scenario, random))
            return *drawn;
        throw bad_value(name, "the region is too full for a random layout");
    }
    std::string known;
    for (const std::string& other : layout_names())
        known += (known.empty() ? "" : ", ") + other;
    throw bad_value("name", "is '" + name + "', but must be one of " + known);
}

} // namespace gr::movant
