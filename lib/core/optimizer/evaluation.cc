// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/evaluation.h"
#include "core/base/check.h"
#include "core/base/progress.h"
#include "core/base/units.h"
#include "core/channel/bound.h"
#include "core/optimizer/figures.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/optimizer/problem/problem.h"
#include "core/optimizer/problem/trust_rules.h"
#include "core/scene/team.h"
#include "core/scene/user_array.h"
#include "core/scene/validation.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant {
namespace {

// Weights that were scaled to the whole power in single precision still pass.
constexpr double power_rounding = 1 + 1e-5;

constexpr int scored_frequencies = 256;

// Of the channel's error, for one drop and for each of many. Only some are sounded, since
// that takes a precoder each and scatters little.
constexpr int error_draws = 2047, error_draws_per_drop = 15, draws_per_sounding = 64;

//! An antenna may be blind or cross-polarised to a user, which no weights can mend.
void require_all_reached(const radio_link& link, const complex_matrix& channel)
{
    for (std::size_t k = 0; k < link.users.size(); ++k)
        if (channel.middleRows(link.users[k].first_row, link.users[k].rows).isZero(0))
            throw singular_channel(
                text("the channel is singular: nothing reaches user ",
                     k,
                     "; check which way the antennas face, and their polarisation"),
                { static_cast<int>(k) });
}

beams beams_for(const transceiver& transceiver,
                const complex_matrix& channel,
                const layout& positions_m,
                const held_beams& held)
{
    return held.chain_weights.size() != 0
               ? transceiver.precoded(scratch_matrix(held.chain_weights), positions_m)
               : transceiver.design(channel, positions_m, held.phases_rad);
}

//! The figures of \p sent, where the truth differs from \p channel by each row's error.
figures figures_under_errors(const transceiver& transceiver,
                             const complex_matrix& channel,
                             const layout& positions_m,
                             const real_vector& errors_rms,
                             const options& options,
                             const beams& sent,
                             random_source& random)
{
    if (errors_rms.size() == 0)
        return { transceiver.through(channel, sent), options };
    std::vector<figures> stale, sounded;
    for (int draw = 0;
         draw < (is_uncertain(options) ? error_draws_per_drop : error_draws);
         ++draw) {
        scratch_matrix truth = channel;
        for (Eigen::Index k = 0; k < truth.rows(); ++k)
            for (complex& entry : truth.row(k))
                entry += errors_rms[k] * M_SQRT1_2 *
                         complex{ random.normal(), random.normal() };
        stale.emplace_back(transceiver.through(truth, sent), options);
        if (draw % draws_per_sounding == 0)
            sounded.emplace_back(
                transceiver.through(truth, transceiver.design(truth, positions_m)),
                options);
    }
    return typical_figures(stale, sounded);
}

//! Replaces the figures by their means over drops that no solver saw.
void score_on_unseen_drops(const scenario& scenario,
                           const transceiver& transceiver,
                           const options& options,
                           const held_beams& held,
                           result& scored)
{
    const bool same_users = options.csi == csi::instantaneous;
    const layout offsets_m = element_offsets(scenario);
    figures mean(user_figures::of_sinr(real_vector::Zero(scenario.users.size())), {});
    double bound = 0;
    int count = 0;
    random_source random(options.seed, purpose::noise);
    const std::vector<drawn_drop> drops = scoring_drops(scenario, options);
    progress_mark drop_mark("drop", drops.size());
    for (const drawn_drop& drop : drops) {
        drop_mark.next();
        const layout true_m = drop.true_positions(scored.positions);
        const scratch_matrix channel = drop.at(antennas_at(true_m, offsets_m));
        const radio_link& link = transceiver.link();
        const real_vector none = real_vector::Zero(
            link.is_miso_downlink() ? channel.rows() : link.users.size());
        figures next({ link.has_several_streams() ? real_vector() : none, none },
                     options);
        try {
            next = figures_under_errors(transceiver,
                                        channel,
                                        true_m,
                                        drop.errors_rms(),
                                        options,
                                        beams_for(transceiver, channel, true_m, held),
                                        random);
        } catch (const singular_channel&) { // nobody is served
        }
        if (transceiver.calls_user())
            next.custom_value = transceiver.value(channel, true_m);
        mean.average_in(next, ++count, same_users);
        bound += drop.gain_bound(scenario.array.antennas());
        if (options.should_stop && options.should_stop()) {
            scored.stop_reason = "interrupted";
            break;
        }
    }
    mean.write_to(scored, options, same_users);
    if (has_arrays(typical_users(scenario, options)))
        scored.bound_db = NAN;
    else if (!std::isnan(scored.bound_db) &&
             (!same_users || options.user_error_m != point{}))
        scored.bound_db =
            to_db(scenario.tx_power_w() / scenario.noise_w() * bound / count);
}

//! V with F V = W, for a feed whose columns are orthogonal.
complex_matrix chain_weights_for(const complex_matrix& feed,
                                 const complex_matrix& weights)
{
    complex_matrix at_chains = product(feed.adjoint(), weights);
    at_chains.array().colwise() /= feed.colwise().squaredNorm().transpose().array();
    if ((product(feed, at_chains) - weights).norm() >
        (power_rounding - 1) * weights.norm())
        throw bad_value("weights",
                        "cannot come from the waveguides; give feed_matrix() times the "
                        "weights of the RF chains");
    return at_chains;
}

} // namespace

result evaluate_channel(const transceiver& transceiver,
                        const complex_matrix& channel,
                        const layout& positions_m,
                        const options& options,
                        const held_beams& held,
                        const real_vector& errors_rms)
{
    result result;
    result.positions = positions_m;
    result.channel = scratch_matrix(channel);
    beams sent = beams_for(transceiver, channel, positions_m, held);
    random_source random(options.seed, purpose::noise);
    figures found = figures_under_errors(
        transceiver, channel, positions_m, errors_rms, options, sent, random);
    if (transceiver.calls_user())
        found.custom_value = transceiver.value(channel, positions_m);
    result.architecture = options.architecture;
    result.weights = std::move(sent.weights);
    result.chain_weights = std::move(sent.chain_weights);
    result.phases_rad = std::move(sent.phases_rad);
    result.powers_w = std::move(sent.powers_w);
    result.regularization = sent.regularization;
    result.link = options.link;
    result.user_precoders = std::move(sent.user_precoders);
    result.user_positions.assign(transceiver.link().users.size(), layout::Zero(1, 2));
    result.user_orientations_rad.resize(result.user_positions.size());
    found.write_to(result, options);
    return result;
}

result evaluate_checked(const scenario& scenario,
                        const layout& positions_m,
                        const options& options,
                        const held_beams& held)
{
    const progress_mark mark("evaluate");
    const trust trust_status = checked_trust_at(scenario, options, positions_m);
    const channel_model model(scenario.users, scenario);
    const scratch_matrix channel =
        model.at(antennas_at(positions_m, element_offsets(scenario)));
    const transceiver transceiver(scenario, scenario.users, options);
    if (is_for_worst_sinr(options))
        require_all_reached(transceiver.link(), channel);
    result result = evaluate_channel(
        transceiver, channel, positions_m, options, held, model.errors_rms());
    result.orientations_rad = scenario.array.orientations_rad;
    for (std::size_t k = 0; k < scenario.users.size(); ++k) {
        if (const auto& array = scenario.users[k].array) {
            result.user_positions[k] = array->positions_m;
            result.user_orientations_rad[k] = array->orientations_rad;
        }
    }
    result.bound_db = options.link == link::uplink || has_arrays(scenario.users)
                          ? NAN
                          : bound_db_checked(scenario, options.extrapolate);
    if (options.bandwidth_hz > 0) {
        // A search can fit its few frequencies and fail between them.
        movant::options fine = options;
        if (options.frequencies == movant::options().frequencies)
            fine.frequencies = scored_frequencies;
        const double sinr =
            problem(scenario, fine, design_drops(scenario, fine)).value({ positions_m });
        figures(user_figures::of_sinr(real_vector::Constant(scenario.users.size(), sinr)),
                options)
            .write_to(result, options);
    }
    if (is_uncertain(options))
        score_on_unseen_drops(scenario, transceiver, options, held, result);
    result.objective_history = { result.objective_value };
    if (result.stop_reason.empty())
        result.stop_reason = "held still";
    result.trust = trust_status;
    return result;
}

result evaluate_held(scenario scenario,
                     const layout& positions_m,
                     const std::vector<layout>& user_positions_m,
                     options options,
                     const held_beams& held)
{
    check_positions(positions_m, scenario.array.subarrays);
    require_clear_wires(scenario, positions_m);
    place_users(scenario, user_positions_m);
    check_unsearched(options);
    options.should_stop = {};
    // Given weights need no precoder, and so may serve any users.
    if (held.chain_weights.size() != 0 && is_for_worst_sinr(options))
        options.regularization = regularization::mmse;
    check_options(scenario, options);
    const thread_team team =
        team_for(scenario, options.threads.value_or(thread_team::default_threads()));
    const team_scope shared(team);
    return evaluate_checked(scenario, positions_m, options, held);
}

result evaluate(const scenario& given,
                const layout& positions_m,
                const options& options,
                const std::vector<layout>& user_positions_m)
{
    return evaluate_held(completed(given), positions_m, user_positions_m, options, {});
}

result evaluate_weights(const scenario& given,
                        const layout& positions_m,
                        const complex_matrix& weights,
                        const options& options,
                        const std::vector<layout>& user_positions_m)
{
    const scenario scenario = completed(given);
    const Eigen::Index antennas = scenario.array.antennas(),
                       streams = radio_link(scenario, scenario.users).streams();
    if (options.architecture != architecture::digital || options.bandwidth_hz != 0 ||
        options.link != link::downlink)
        throw bad_value("weights", "are for the digital downlink, at the carrier alone");
    if (options.regularization != regularization::automatic)
        throw bad_value("regularization", "has no use with weights of your own");
    if (weights.rows() != antennas || weights.cols() != streams)
        throw bad_value("weights",
                        text("are ",
                             weights.rows(),
                             " x ",
                             weights.cols(),
                             ", but must be antennas x streams, which is ",
                             antennas,
                             " x ",
                             streams));
    if (!weights.allFinite())
        throw bad_value("weights", "must all be finite");
    const complex_matrix at_chains =
        scenario.array.waveguides
            ? chain_weights_for(feed_matrix(scenario, positions_m), weights)
            : weights;
    if (at_chains.squaredNorm() > power_rounding * scenario.tx_power_w())
        throw bad_value("weights",
                        text("have a power of ",
                             at_chains.squaredNorm(),
                             " W, but the scenario allows ",
                             scenario.tx_power_w(),
                             " W"));
    return evaluate_held(
        scenario, positions_m, user_positions_m, options, { {}, at_chains });
}

} // namespace gr::movant
