// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/layout_check.h"
#include "core/base/check.h"
#include "core/layouts/reachable.h"
#include "core/optimizer/problem/problem.h"
#include "core/optimizer/problem/trust_rules.h"
#include "core/scene/validation.h"

namespace gr::movant {
namespace {

// For positions that were printed with few digits.
constexpr double slack_wavelengths = 1e-4;

} // namespace

layout
allowed_layout(const scenario& scenario, const layout& positions_m, options options)
{
    check_positions(positions_m, scenario.array.subarrays);
    placement_rules(scenario).require(positions_m, "positions_m");
    options.method = method::paper;
    placement_rules rules = rules_for(scenario, options);
    keep_trusted(scenario, options, rules);
    layout allowed_m = positions_m;
    for (int m = 0; m < positions_m.rows(); ++m) {
        allowed_m.row(m) = rules.snapped(m, positions_m.row(m));
        if ((allowed_m - positions_m).row(m).norm() >
            slack_wavelengths * scenario.wavelength_m())
            throw bad_value(indexed("positions_m", m),
                            text("(",
                                 positions_m(m, 0),
                                 ", ",
                                 positions_m(m, 1),
                                 ") m is off the ports, steps or trusted places, or "
                                 "beyond max_move_m; the nearest allowed is (",
                                 allowed_m(m, 0),
                                 ", ",
                                 allowed_m(m, 1),
                                 ") m"));
    }
    if (!reachable_order(scenario, rules, allowed_m))
        throw bad_value("positions_m",
                        "the stages find no way there from array.positions_m");
    return allowed_m;
}

} // namespace gr::movant
