// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/trust_rules.h"
#include "core/base/check.h"
#include "core/scene/trust.h"

namespace gr::movant {
namespace {

trusted_places places_for(const scenario& scenario, const options& options)
{
    trusted_places places(scenario);
    if (options.csi == csi::instantaneous)
        places.narrow_to(scenario.users);
    for (const drop& users : options.drops)
        places.narrow_to(users);
    return places;
}

} // namespace

trust trust_at(const scenario& scenario,
               const options& options,
               const layout& positions_m)
{
    const trusted_places places = places_for(scenario, options);
    if (!places.limited())
        return trust::unlimited;
    return places.hold(positions_m) ? trust::inside : trust::outside;
}

layout
keep_trusted(const scenario& scenario, const options& options, placement_rules& rules)
{
    const trusted_places places = places_for(scenario, options);
    if (options.extrapolate || !places.limited())
        return scenario.array.positions_m;
    if (rules.confine_to_rectangles(places.centres_m(),
                                    trust_slack_m(scenario.wavelength_m())))
        if (const auto start_m = rules.nearest_allowed(scenario.array.positions_m))
            return *start_m;
    throw bad_value("array",
                    text("has no room",
                         options.max_move_m ? " within max_move_m" : "",
                         " where the paths of all users are trusted (their trusted_m); "
                         "scan more of its reach, or set extrapolate to go beyond"));
}

trust checked_trust_at(const scenario& scenario,
                       const options& options,
                       const layout& positions_m)
{
    const trust status = trust_at(scenario, options, positions_m);
    if (status == trust::outside && !options.extrapolate)
        throw bad_value("positions_m",
                        "some antennas stand outside the users' trusted_m, where figures "
                        "would rest on no measurement; move them in, or set extrapolate");
    return status;
}

const char* word_for(trust status)
{
    return std::array{ "unlimited", "inside", "outside" }[static_cast<int>(status)];
}

} // namespace gr::movant
