// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/layouts/layouts.h"
#include "core/base/check.h"
#include <gnuradio/movant/layouts.h>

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

//! Where a fixed array may lie: the region, or in it the rail that all stages share.
struct site {
    explicit site(const scenario& scenario) : sides_m(scenario.array.region_m)
    {
        const antenna_array& array = scenario.array;
        const placement_rules rules(scenario);
        for (int axis : { 0, 1 }) {
            dense_m[axis] = std::max(array.elements[axis] * scenario.wavelength_m() / 2,
                                     rules.min_spacing_m());
            if (rules.lowest().col(axis).minCoeff() ==
                rules.highest().col(axis).maxCoeff()) {
                sides_m[axis] = 0;
                centre_m[axis] = rules.lowest()(0, axis);
            }
        }
    }

    //! How many of \p wanted subarrays fit along an axis, as close as they may stand.
    int holds(int axis, int wanted) const
    {
        return std::min<double>(wanted,
                                1 + (sides_m[axis] + rounding_slack_m) / dense_m[axis]);
    }

    std::array<double, 2> sides_m;
    std::array<double, 2> dense_m{};
    place centre_m = place::Zero();
};

int columns_of(shape form, int count, const site& room)
{
    if (form == shape::along_longer_side)
        form = room.sides_m[0] >= room.sides_m[1] ? shape::row : shape::column;
    if (form != shape::squarest)
        return form == shape::row ? count : 1;
    const int fewest_columns = rows_for(count, room.holds(1, count));
    return room.holds(0, std::max(square_columns(count), fewest_columns));
}

layout build(const scenario& scenario, const fixed_array& kind)
{
    const site room(scenario);
    const int count = scenario.array.subarrays,
              columns = columns_of(kind.form, count, room);
    const auto pitch_m = [&](int axis, int points) {
        const double dense_m = room.dense_m[axis];
        const double needed_m = dense_m * (kind.sparse[axis] ? points : points - 1);
        if (points > 1 && room.sides_m[axis] < needed_m * (1 - 1e-9))
            throw bad_value(kind.name,
                            text("needs a region of at least ",
                                 needed_m,
                                 " m along ",
                                 "xy"[axis],
                                 ", not ",
                                 room.sides_m[axis]));
        return kind.sparse[axis] ? room.sides_m[axis] / points : dense_m;
    };
    const double across_m = pitch_m(0, columns),
                 up_m = pitch_m(1, rows_for(count, columns));
    return grid(count, columns, across_m, up_m).rowwise() + room.centre_m;
}

} // namespace

std::optional<layout> random_layout(const placement_rules& rules, random_source& random)
{
    layout wanted_m = rules.lowest();
    for (Eigen::Index i = 0; i < wanted_m.size(); ++i)
        wanted_m.data()[i] =
            random.uniform(rules.lowest().data()[i], rules.highest().data()[i]);
    return rules.nearest_allowed(wanted_m);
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
        const placement_rules rules(scenario);
        random_source random(seed, purpose::layouts);
        for (int attempt = 0; attempt < 20; ++attempt)
            if (const auto drawn = random_layout(rules, random))
                return *drawn;
        throw bad_value(name, "the region is too full for a random layout");
    }
    std::string known;
    for (const std::string& other : layout_names())
        known += (known.empty() ? "" : ", ") + other;
    throw bad_value("name", "is '" + name + "', but must be one of " + known);
}

} // namespace gr::movant
