// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/option_checks.h"
#include "core/base/check.h"
#include "core/beamforming/sum_rate.h"
#include "core/beamforming/transceiver.h"
#include "core/beamforming/zero_forcing.h"
#include "core/channel/bound.h"
#include "core/optimizer/problem/drops.h"
#include "core/optimizer/problem/movable_array.h"
#include "core/optimizer/problem/option_keys.h"
#include "core/placement/completion.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/user_array.h"
#include "core/scene/user_end.h"
#include "core/scene/validation.h"

namespace gr::movant {
namespace {

//! Drawn drops are all held in memory.
void check_drop_count(const options& options, const drop& users)
{
    constexpr double max_users = 5e6, max_paths = 5e7;
    double paths = 1;
    for (const user& each : users)
        paths += 1.0 * each.paths.size() * antennas_of(each);
    require_within("drop_count",
                   options.drop_count,
                   1,
                   std::min(max_users / users.size(), max_paths / paths));
}

//! One beamformer serves all drops, and the scenario's own users too.
void check_same_link(const scenario& scenario,
                     const options& options,
                     drop users,
                     const std::string& key)
{
    complete_arrays(users, scenario.carrier_hz, key);
    const radio_link first(scenario, scenario.users, options.link),
        other(scenario, users, options.link);
    const auto alike = [](const radio_link::user_end& a, const radio_link::user_end& b) {
        return a.rows == b.rows && a.streams == b.streams &&
               a.max_power_w == b.max_power_w;
    };
    if (!(first.is_miso_downlink() && other.is_miso_downlink()) &&
        !std::equal(first.users.begin(),
                    first.users.end(),
                    other.users.begin(),
                    other.users.end(),
                    alike))
        throw bad_value(
            key,
            "must match the scenario's users in number, antennas, streams and "
            "tx_power_dbm, in the uplink or where any has several antennas");
}

void check_statistics(const scenario& scenario, const options& options)
{
    if (options.csi == csi::instantaneous) {
        if (!options.drops.empty())
            throw bad_value("drops", "are used only with csi=\"statistical\"");
        if (has_errors(options))
            check_drop_count(options, scenario.users);
        return;
    }
    if (options.drops.empty() && !scenario.user_distribution)
        throw bad_value("csi",
                        "\"statistical\" needs a user_distribution in the scenario, or a "
                        "list of drops");
    if (options.drops.size() == 1)
        throw bad_value("drops",
                        "needs at least 2: some to design for, and others to score on");
    for (std::size_t q = 0; q < options.drops.size(); ++q) {
        check_users(options.drops[q], indexed("drops", q));
        check_bands(options.drops[q], scenario.carrier_hz, indexed("drops", q));
        check_servable(options.drops[q], scenario, options);
        check_same_link(scenario, options, options.drops[q], indexed("drops", q));
    }
    if (options.drops.empty()) {
        const drop drawn = draw_users(scenario, 0);
        check_drop_count(options, drawn);
        check_same_link(scenario, options, drawn, "user_distribution");
        check_servable(drawn, scenario, options);
    }
}

void check_objective(const options& options)
{
    const bool custom = static_cast<bool>(options.own_objective.value),
               by_rate = options.objective == objective::sum_rate,
               rate_precoder = options.regularization == regularization::sum_rate;
    if (options.own_objective.gradient && !custom)
        throw bad_value("gradient", "needs a function as the objective");
    if (custom && by_rate)
        throw bad_value("objective", "cannot be the sum rate and a function at once");
    if (custom && options.min_gain_db)
        throw bad_value("min_gain_db", "has no meaning for an objective of your own");
    if (by_rate && !rate_precoder && options.link == link::downlink &&
        options.regularization != regularization::automatic)
        throw bad_value("regularization",
                        "cannot be chosen with objective=\"sum_rate\", which has its own "
                        "precoder");
    if (!options.user_weights.empty() && !by_rate && !rate_precoder)
        throw bad_value("user_weights", "are used only for the sum rate");
}

std::vector<key> changed_keys(const options& options)
{
    std::vector<key> changed;
    for_each_key(options, [&](const key& declared, const auto& value, const auto& usual) {
        if (differs(value, usual))
            changed.push_back(declared);
    });
    return changed;
}

//! A keyword that has no use must keep its default, which GRC always passes.
void refuse_changes(const std::vector<key>& changed,
                    std::initializer_list<std::string_view> names,
                    const char* reason)
{
    for (const key& each : changed)
        if (std::find(names.begin(), names.end(), each.name) != names.end())
            throw bad_value(each.name, reason);
}

void refuse_paper_constants(const std::vector<key>& changed, const char* reason)
{
    refuse_changes(changed,
                   { "max_iterations",
                     "tolerance",
                     "initial_step_wavelengths",
                     "step_shrink",
                     "armijo_fraction" },
                   reason);
}

void check_all_used(const options& options, const std::vector<key>& changed)
{
    if (options.bandwidth_hz == 0)
        refuse_changes(changed, { "frequencies" }, "is used only with a bandwidth_hz");
    if (!is_uncertain(options) || !options.drops.empty())
        refuse_changes(
            changed,
            { "drop_count" },
            "is used only where drops are drawn, for statistical CSI or errors");
    if (options.method == method::paper)
        refuse_changes(changed,
                       { "effort" },
                       "is not used by method=\"paper\", which has max_iterations");
    else
        refuse_paper_constants(changed, "is used only by method=\"paper\"");
}

} // namespace

void check_unsearched(const options& options)
{
    constexpr auto reason = "steers a search, and evaluate makes none";
    const std::vector<key> changed = changed_keys(options);
    refuse_changes(
        changed,
        { "method", "move", "effort", "time_limit_s", "max_move_m", "min_gain_db" },
        reason);
    refuse_paper_constants(changed, reason);
    if (options.own_objective.gradient)
        throw bad_value("gradient", reason);
    refuse_changes(
        changed,
        { "csi" },
        "evaluate scores the scenario's own users, so it must be \"instantaneous\"");
}

void check_servable(const drop& users, const scenario& scenario, const options& options)
{
    check_user_weights(options.user_weights, users.size());
    for (const user& each : users) {
        require_arrivals_for_antenna(each);
        if (options.user_error_m != point{})
            require_arrivals(each, "user_error_m");
    }
    const transceiver unless_refused(scenario, users, options);
    if (needs_nulls(options))
        require_separable(users, unless_refused.chains());
}

void check_movable(const scenario& scenario, const options& options)
{
    const drop users = typical_users(scenario, options);
    if (options.move == move::users && !has_arrays(users))
        throw bad_value("move", "is \"users\", but no user has an array");
    const bool users_move = moves_users(users, options);
    if (users_move && options.csi == csi::statistical)
        throw bad_value("csi",
                        "\"statistical\" draws other users for each drop, and so cannot "
                        "place their arrays; add move=\"base\"");
    if (users_move && options.method == method::paper)
        throw bad_value("method",
                        "\"paper\" moves only the base station; add move=\"base\"");
}

void check_ceiling(const scenario& scenario)
{
    require_fixed_antennas(scenario.users);
    if (scenario.array.coupling.value_or(false) || can_turn(scenario.array))
        throw bad_value("array",
                        "turns or has coupling, as dipoles have by default, and the "
                        "ceiling's proof covers neither");
}

void check_searchable(const options& options)
{
    if (options.regularization == regularization::sum_rate && is_for_worst_sinr(options))
        throw bad_value(
            "regularization",
            "\"sum_rate\" may leave the worst user unserved; to design for it, "
            "use objective=\"sum_rate\"");
}

void check_options(const options& options)
{
    check_ranges(options);
    const bool analog = options.architecture == architecture::analog;
    if (options.bandwidth_hz != 0 && (analog || options.csi == csi::statistical ||
                                      !is_zero_forcing(options.regularization)))
        throw bad_value("bandwidth_hz",
                        "is for plain zero forcing with instantaneous CSI only");
    if (options.bandwidth_hz != 0 && (has_errors(options) || !is_for_worst_sinr(options)))
        throw bad_value("bandwidth_hz",
                        "is for the worst user's SINR with no errors only");
    check_objective(options);
    const std::vector<key> changed = changed_keys(options);
    for (const key& each : changed) {
        // "none" is true of the analog architecture too.
        const bool for_both = each.name == std::string_view("regularization") &&
                              options.regularization == regularization::none;
        if (each.architecture && !for_both &&
            options.architecture != architecture::hybrid &&
            analog != (std::string_view(each.architecture) == "analog"))
            throw bad_value(
                each.name,
                text("is for the ", each.architecture, " and hybrid architectures only"));
    }
    check_all_used(options, changed);
}

void check_options(const scenario& scenario, const options& options)
{
    check_options(options);
    require_within("bandwidth_hz", options.bandwidth_hz, 0, scenario.carrier_hz);
    for (const user& each : scenario.users)
        if (options.bandwidth_hz > 0 && each.channel_error_rms > 0)
            throw bad_value("bandwidth_hz",
                            "cannot be used with fitted users, whose channel is known at "
                            "the carrier alone");
    check_servable(scenario.users, scenario, options);
    check_statistics(scenario, options);
}

} // namespace gr::movant
