// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/gradient_check.h"
#include "core/base/check.h"
#include "core/placement/random_layout.h"

namespace gr::movant {
namespace {

// Long enough for an objective in single precision, and short beside any lobe.
constexpr double step_wavelengths = 1e-3;
constexpr double agreement = 0.05;

// A right gradient may disagree at a kink, but hardly at each of several random layouts.
constexpr int layouts = 4;
constexpr int max_tries = 100; // since the objective may find a layout useless

} // namespace

void check_custom_gradient(const problem& task)
{
    if (!task.options.own_objective.gradient)
        return;
    const problem first_drop = task.with_drops({ task.drops[0] });
    random_source random(task.options.seed, purpose::layouts);
    double claimed = 0, found = 0;
    int disagreements = 0;
    for (int i = 0; i < max_tries && disagreements < layouts; ++i) {
        poses at = task.given_poses(), ahead = at, behind = at, gradient;
        for (std::size_t a = 0; a < at.size(); ++a) {
            const placement_rules& rules = task.arrays[a].rules;
            layout& at_m = at[a].positions_m;
            at_m = random_layout(rules, random).value_or(at_m);
            layout step_m(at_m.rows(), 2);
            for (int m = 0; m < at_m.rows(); ++m)
                for (int axis : { 0, 1 })
                    step_m(m, axis) = rules.can_move(m, axis) * random.uniform(-1, 1) *
                                      step_wavelengths * task.scenario.wavelength_m();
            ahead[a].positions_m = at_m + step_m;
            behind[a].positions_m = at_m - step_m;
        }
        const double value = first_drop.smooth_value(at, {}, &gradient);
        claimed = 0;
        for (std::size_t a = 0; a < at.size(); ++a)
            claimed += gradient[a]
                           .positions_m
                           .cwiseProduct(ahead[a].positions_m - behind[a].positions_m)
                           .sum();
        found = first_drop.smooth_value(ahead) - first_drop.smooth_value(behind);
        if (!std::isfinite(value + found))
            continue;
        if (std::abs(claimed - found) <=
            agreement * std::abs(found) + 1e-12 * std::abs(value))
            return;
        ++disagreements;
    }
    if (disagreements < layouts)
        return;
    throw bad_value(
        "gradient",
        text("does not fit the objective: over a short step it promises a change "
             "of ",
             claimed,
             ", and the objective changes by ",
             found,
             ". The derivative by the channel is that by its real part, plus j times "
             "that by its imaginary part"));
}

} // namespace gr::movant
