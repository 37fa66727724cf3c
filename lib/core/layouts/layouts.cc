// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/layouts/layouts.h"
#include "core/base/check.h"
#include <gnuradio/movant/layouts.h>

namespace gr::movant {
namespace {

enum class shape { square, row, column };

struct fixed_array {
    const char* name;
    shape form;
    bool sparse_x;
    bool sparse_y;
};

constexpr fixed_array fixed_arrays[] = {
    { "dense_upa", shape::square, false, false },
    { "sparse_upa", shape::square, true, true },
    { "horizontal_sparse_upa", shape::square, true, false },
    { "vertical_sparse_upa", shape::square, false, true },
    { "horizontal_sparse_ula", shape::row, true, false },
    { "vertical_sparse_ula", shape::column, false, true },
};

layout build(const scenario& scenario, const fixed_array& kind)
{
    const antenna_array& array = scenario.array;
    const int columns = kind.form == shape::square ? square_columns(array.subarrays)
                        : kind.form == shape::row  ? array.subarrays
                                                   : 1;
    const auto pitch_m = [&](int axis, bool sparse, int points) {
        const double dense_m = std::max(
            array.elements[axis] * scenario.wavelength_m() / 2, *array.min_spacing_m);
        const double sparse_m = array.region_m[axis] / points;
        if (sparse && points > 1 && sparse_m < dense_m * (1 - 1e-9))
            throw bad_value(kind.name,
                            text("needs a region of at least ",
                                 dense_m * points,
                                 " m a side, not ",
                                 array.region_m[axis]));
        return sparse ? sparse_m : dense_m;
    };
    return grid(array.subarrays,
                columns,
                pitch_m(0, kind.sparse_x, columns),
                pitch_m(1, kind.sparse_y, rows_for(array.subarrays, columns)));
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
