// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/layout_check.h"
#include "core/base/check.h"
#include "core/optimizer/problem/movable_array.h"
#include "core/optimizer/problem/trust_rules.h"
#include "core/planning/reachable.h"
#include "core/scene/validation.h"
#include "core/scene/wires.h"

namespace gr::movant {
namespace {

// For positions that were printed to the micrometre, or that a solver left just too
// close.
constexpr double slack_wavelengths = 1e-4, min_slack_m = 2e-6;

constexpr int max_breaches_named = 3;

double slack_of(const scenario& strict)
{
    return std::max(slack_wavelengths * strict.wavelength_m(), min_slack_m);
}

scenario with_slack(scenario strict)
{
    strict.array.min_spacing_m =
        std::max(strict.array.min_spacing_m.value_or(0) - slack_of(strict), 0.0);
    // The elements' gap of half a wavelength gets the same.
    strict.carrier_hz *= 1 + 2 * slack_of(strict) / strict.wavelength_m();
    return strict;
}

//! The breaches of one rule: the first few in words, and the rest by their number.
class breaches
{
public:
    template <typename... Words>
    void add(double by_m, const Words&... words)
    {
        if (++d_count <= max_breaches_named)
            d_named += text("; ", words..., " by ", by_m, " m");
        else
            d_worst_unnamed_m = std::max(d_worst_unnamed_m, by_m);
    }

    //! Each part begins with "; ".
    std::string listed() const
    {
        const int unnamed = d_count - max_breaches_named;
        return unnamed > 0 ? text(d_named,
                                  ", and ",
                                  unnamed,
                                  " more by up to ",
                                  d_worst_unnamed_m,
                                  " m")
                           : d_named;
    }

private:
    std::string d_named;
    int d_count = 0;
    double d_worst_unnamed_m = 0;
};

} // namespace

std::optional<std::string> layout_notice(const scenario& scenario,
                                         const layout& positions_m)
{
    check_positions(positions_m, scenario.array.subarrays);
    const placement_rules rules(with_slack(scenario));
    const double slack_m = slack_of(scenario),
                 spacing_m = scenario.array.min_spacing_m.value_or(0);
    const char* reach_name =
        scenario.array.travel_m.empty() ? "the region" : "its travel";
    const std::optional<int> axis = rules.gantry_axis();
    const std::string spacing = text(" the minimum spacing of ",
                                     spacing_m,
                                     " m",
                                     axis ? " between gantries in their order" : "");
    breaches outside, crowded;
    for (int a = 0; a < positions_m.rows(); ++a) {
        const place spot_m = positions_m.row(a);
        if (const double by_m = (rules.clamped(a, spot_m) - spot_m).norm();
            by_m > slack_m)
            outside.add(by_m, "subarray ", a, " is outside ", reach_name);
        for (int b = a + 1; b < positions_m.rows(); ++b)
            if (const place offset_m = spot_m - positions_m.row(b);
                rules.clash(a, b, offset_m))
                crowded.add(spacing_m - (axis ? -offset_m[*axis] : offset_m.norm()),
                            "subarrays ",
                            a,
                            " and ",
                            b,
                            " fall short of",
                            spacing);
    }
    const std::string notice = outside.listed() + crowded.listed();
    return notice.empty() ? std::nullopt : std::optional(notice.substr(2));
}

layout allowed_layout(const scenario& strict, const layout& positions_m, options options)
{
    check_positions(positions_m, strict.array.subarrays);
    const double slack_m = slack_of(strict);
    const scenario lenient = with_slack(strict);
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
    require_clear_wires(strict, allowed_m);
    if (!reachable_order(lenient, rules, allowed_m))
        throw bad_value("positions_m",
                        "the stages find no way there from array.positions_m");
    return allowed_m;
}

} // namespace gr::movant
