// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/layout_check.h"
#include "core/base/check.h"
#include "core/layouts/reachable.h"
#include "core/optimizer/problem/problem.h"
#include "core/optimizer/problem/trust_rules.h"
#include "core/scene/validation.h"

namespace gr::movant {
namespace {

// For positions that were printed to the micrometre, or that a solver left just too
// close.
constexpr double slack_wavelengths = 1e-4, least_slack_m = 2e-6;

} // namespace

layout allowed_layout(const scenario& strict, const layout& positions_m, options options)
{
    check_positions(positions_m, strict.array.subarrays);
    const double slack_m =
        std::max(slack_wavelengths * strict.wavelength_m(), least_slack_m);
    scenario lenient = strict;
    lenient.array.min_spacing_m =
        std::max(strict.array.min_spacing_m.value_or(0) - slack_m, 0.0);
    options.method = method::paper;
    placement_rules rules = rules_for(lenient, options);
    keep_trusted(lenient, options, rules);

    layout allowed_m = positions_m;
    for (int m = 0; m < positions_m.rows(); ++m)
        allowed_m.row(m) = rules.snapped(m, positions_m.row(m));
    Eigen::Index m = 0;
    const bool off = (allowed_m - positions_m).rowwise().norm().maxCoeff(&m) > slack_m;
    if (off || !rules.spaced(allowed_m)) {
        placement_rules(strict).require(off ? positions_m : allowed_m, "positions_m");
        throw bad_value(indexed("positions_m", m),
                        text("(",
                             positions_m(m, 0),
                             ", ",
                             positions_m(m, 1),
                             ") m is off the ports, steps or trusted places, or beyond "
                             "max_move_m; the nearest allowed is (",
                             allowed_m(m, 0),
                             ", ",
                             allowed_m(m, 1),
                             ") m"));
    }
    if (!reachable_order(lenient, rules, allowed_m))
        throw bad_value("positions_m",
                        "the stages find no way there from array.positions_m");
    return allowed_m;
}

} // namespace gr::movant
