// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "core/base/check.h"
#include "core/base/thread_team.h"
#include "core/optimizer/evaluation.h"
#include "core/optimizer/problem/layout_check.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/scene/user_array.h"
#include "core/scene/wires.h"
#include "docstrings/placement.h"

namespace gr::movant::python {
namespace {

result evaluated(const scenario& scenario,
                 const layout& positions_m,
                 py::handle weights,
                 const std::vector<layout>& users_m,
                 const options& options,
                 const std::optional<real_vector>& phases_rad)
{
    const complex_matrix given = to_weights(weights);
    const bool has_weights = !weights.is_none();
    if (phases_rad) {
        const int antennas = scenario.array.antennas();
        require_within(
            "phases_rad (their number)", phases_rad->size(), antennas, antennas);
        require_within("phases_rad", phases_rad->norm(), 0, 1e9);
    }
    const long_call guard;
    if (phases_rad)
        return evaluate_held(
            scenario, positions_m, users_m, options, { *phases_rad, {} });
    return has_weights ? evaluate_weights(scenario, positions_m, given, options, users_m)
                       : evaluate(scenario, positions_m, options, users_m);
}

} // namespace

void bind_optimize(py::module_& module)
{
    module.def(
        "optimize",
        [](const scenario& scenario, const py::kwargs& keywords) {
            const options options = to_options(keywords, &scenario);
            const long_call guard;
            return optimize(scenario, options);
        },
        "scenario"_a,
        docstrings::optimize);

    module.def(
        "ceiling_db",
        [](const scenario& scenario,
           py::handle include_m,
           int points,
           std::uint64_t seed) {
            const layout more_m = include_m.is_none() ? layout() : to_layout(include_m);
            const long_call guard;
            return ceiling_db(scenario, { points, more_m, seed, {} });
        },
        "scenario"_a,
        "include_m"_a = py::none(),
        py::kw_only(),
        "points"_a = ceiling_options().points,
        "seed"_a = 0,
        docstrings::ceiling_db);

    module.def("become_worker", &thread_team::become_worker);
    module.def("check_ceiling", &check_ceiling);
    module.def("check_wires", [](const scenario& scenario, const layout& positions_m) {
        require_clear_wires(scenario, positions_m);
    });
    module.def("check_options", [](const scenario& scenario, const py::kwargs& keywords) {
        check_options(scenario, to_options(keywords, &scenario));
    });
    module.def("check_movable", [](const scenario& scenario, const py::kwargs& keywords) {
        check_movable(scenario, to_options(keywords, &scenario));
    });

    module.def(
        "allowed_layout",
        [](const scenario& scenario, py::handle positions, const py::kwargs& keywords) {
            const layout positions_m = to_layout(positions);
            const options options = to_options(keywords);
            const long_call guard;
            return allowed_layout(scenario, positions_m, options);
        });

    const auto bind_evaluate = [&](const char* name,
                                   bool checks_layout,
                                   const char* doc) {
        module.def(
            name,
            [checks_layout](const scenario& given,
                            py::handle positions,
                            py::handle weights,
                            py::handle orientations_rad,
                            py::handle user_positions,
                            py::handle user_orientations_rad,
                            const py::kwargs& keywords) {
                const scenario scenario =
                    turned(given, orientations_rad, user_orientations_rad);
                const std::vector<layout> users_m = to_layouts(user_positions);
                const layout positions_m = positions.is_none()
                                               ? scenario.array.positions_m
                                               : to_layout(positions);
                std::optional<real_vector> phases_rad;
                if (!checks_layout && keywords.contains("phases_rad"))
                    phases_rad = keywords.attr("pop")("phases_rad").cast<real_vector>();
                result scored = evaluated(scenario,
                                          positions_m,
                                          weights,
                                          users_m,
                                          to_options(keywords, &given),
                                          phases_rad);
                if (checks_layout && !positions.is_none())
                    if (const auto notice = layout_notice(scenario, positions_m))
                        warn("positions: " + *notice);
                for (std::size_t k = 0; checks_layout && k < users_m.size(); ++k)
                    if (const auto& array = scenario.users[k].array;
                        array && users_m[k].size() != 0)
                        if (const auto notice = layout_notice(
                                array_alone(*array, scenario.carrier_hz), users_m[k]))
                            warn(indexed("user_positions", k) + ": " + *notice);
                return scored;
            },
            "scenario"_a,
            "positions"_a = py::none(),
            py::kw_only(),
            "weights"_a = py::none(),
            "orientations_rad"_a = py::none(),
            "user_positions"_a = py::none(),
            "user_orientations_rad"_a = py::none(),
            doc);
    };
    bind_evaluate("evaluate", true, docstrings::evaluate);
    bind_evaluate("evaluate_anywhere",
                  false,
                  "evaluate(), for layouts that were measured or have been warned of. It "
                  "also takes the shifters' phases_rad, and holds them.");
}

} // namespace gr::movant::python
