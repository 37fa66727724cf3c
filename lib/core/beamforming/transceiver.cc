// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/transceiver.h"
#include "core/base/check.h"
#include "core/beamforming/own_objective.h"
#include "core/beamforming/zero_forcing.h"
#include "core/scene/waveguides.h"

namespace gr::movant {
namespace {

//! The one place that chooses a feed.
feed_pointer feed_for(const scenario& scenario, const options& options)
{
    const antenna_array& array = scenario.array;
    const bool analog = options.architecture == architecture::analog,
               hybrid = options.architecture == architecture::hybrid;
    if (analog || hybrid)
        refuse_waveguides(array, "an architecture that has phase shifters");
    if (analog)
        return phase_shifter_feed(1, array.antennas(), options.phase_bits);
    // A single element's phase is as well set by the precoder.
    if (hybrid && array.elements_per_subarray() > 1)
        return phase_shifter_feed({ array.subarrays, "subarrays" },
                                  array.elements_per_subarray(),
                                  options.phase_bits);
    return array.waveguides ? waveguide_feed(*array.waveguides, scenario.wavelength_m())
                            : nullptr;
}

//! The one place that chooses a beamformer, and refuses what none can do.
beamformer_pointer beamformer_for(radio_link link,
                                  const feed* fed_by,
                                  const options& options,
                                  bool many_drops)
{
    if (fed_by && options.bandwidth_hz > 0)
        throw bad_value("bandwidth_hz", "needs an RF chain for each antenna");
    if (fed_by)
        link.antennas = fed_by->chains.count;
    const auto require_miso_downlink = [&](const char* key, const char* what) {
        if (!link.is_miso_downlink())
            throw bad_value(
                key,
                text(what, "is only for the downlink to users with one antenna each"));
    };
    if (options.bandwidth_hz > 0)
        require_miso_downlink("bandwidth_hz", "");
    if (options.architecture == architecture::analog) {
        require_miso_downlink("architecture", "\"analog\" ");
        return shared_beam(link);
    }
    const bool by_rate = options.objective == objective::sum_rate ||
                         options.regularization == regularization::sum_rate;
    if (options.architecture == architecture::unprecoded) {
        if (options.regularization != regularization::automatic ||
            options.bandwidth_hz > 0)
            throw bad_value(options.bandwidth_hz > 0 ? "bandwidth_hz" : "regularization",
                            "needs a precoder, and the architecture is \"unprecoded\"");
        return unprecoded(link,
                          by_rate ? sum_rate_utility(link, options.user_weights)
                                  : worst_user_utility(link));
    }
    regularization kind = options.regularization;
    if (needs_nulls(options))
        kind = regularization::none;
    // One's own objective need not keep the users apart, and its layout must not be lost.
    if (link.is_miso_downlink())
        return by_rate ? sum_rate_precoder(link, options.user_weights)
                       : linear_precoder(link, kind, many_drops);
    if (kind == regularization::automatic)
        kind = link.direction == link::uplink ? regularization::mmse
               : by_rate                      ? regularization::sum_rate
                                              : regularization::max_min;
    return mimo_link(
        link, kind, by_rate ? std::optional(options.user_weights) : std::nullopt);
}

} // namespace

bool needs_nulls(const options& options)
{
    return (options.architecture == architecture::digital ||
            options.architecture == architecture::hybrid) &&
           (options.regularization == regularization::none ||
            (options.regularization == regularization::automatic &&
             options.link == link::downlink && is_for_worst_sinr(options)));
}

transceiver::transceiver(const radio_link& link,
                         feed_pointer feed,
                         const options& options,
                         bool many_drops)
    : d_link(link),
      d_feed(std::move(feed)),
      d_beamformer(beamformer_for(link, d_feed.get(), options, many_drops)),
      d_sub_bands(options.architecture == architecture::analog),
      d_own(options.own_objective),
      d_utility(calls_user() ? std::make_shared<movant::utility>()
                             : d_beamformer->utility)
{
}

transceiver::transceiver(const scenario& scenario,
                         const drop& users,
                         const options& options,
                         bool many_drops)
    : transceiver({ scenario, users, options.link },
                  feed_for(scenario, options),
                  options,
                  many_drops)
{
}

real_vector transceiver::phases_in(const complex_matrix& channel,
                                   const real_vector& parameters) const
{
    if (parameters.size() == 0)
        return d_feed->best_phases_rad(channel, *d_beamformer);
    return parameters.head(d_feed->phase_count());
}

beams transceiver::at_antennas(beams at_chains, complex_vector gains) const
{
    at_chains.chain_weights = std::move(at_chains.weights);
    at_chains.weights = d_feed->antenna_weights(gains, at_chains.chain_weights);
    at_chains.feed_gains = std::move(gains);
    return at_chains;
}

beams transceiver::design(const complex_matrix& channel,
                          const layout& positions_m,
                          const real_vector& phases_rad) const
{
    if (!d_feed)
        return d_beamformer->design(channel);
    const real_vector used_rad = phases_in(channel, phases_rad);
    const complex_vector gains = d_feed->gains(positions_m, used_rad);
    beams designed =
        at_antennas(d_beamformer->design(d_feed->chain_channel(channel, gains)), gains);
    designed.phases_rad = gains.head(used_rad.size()).array().arg();
    return designed;
}

beams transceiver::precoded(complex_matrix chain_weights, const layout& positions_m) const
{
    beams given = d_link.precoded(std::move(chain_weights));
    return d_feed ? at_antennas(std::move(given), d_feed->gains(positions_m, {})) : given;
}

// In the uplink the noise is that of the chains, behind whatever the feed loses.
user_figures transceiver::through(const complex_matrix& channel, const beams& sent) const
{
    if (!d_feed)
        return d_beamformer->through(channel, sent);
    return d_beamformer->through(
        d_feed->chain_channel(channel, sent.feed_gains),
        { sent.chain_weights, sent.powers_w, sent.regularization, sent.user_precoders });
}

// A beamformer has only the channel, so a search's values of its parameters do not count.
double transceiver::value(const complex_matrix& channel,
                          const layout& positions_m,
                          const real_vector& parameters) const
{
    if (calls_user())
        return own_value(d_own, channel, positions_m);
    if (!d_feed)
        return d_beamformer->value(channel);
    return d_beamformer->value(d_feed->chain_channel(
        channel, d_feed->gains(positions_m, phases_in(channel, parameters))));
}

double transceiver::smooth_value(const complex_matrix& channel,
                                 const layout& positions_m,
                                 const real_vector& parameters,
                                 value_gradient* gradient) const
{
    if (calls_user())
        return own_value(d_own, channel, positions_m, gradient);
    if (!d_feed)
        return d_beamformer->smooth_value(channel, parameters, gradient);
    const double value = d_feed->smooth_value(
        *d_beamformer,
        channel,
        positions_m,
        parameters.size() != 0 ? parameters : phases_in(channel, parameters),
        gradient);
    if (gradient && d_feed->phase_bits() > 0) // an ascent must leave the states alone
        gradient->by_parameter.head(d_feed->phase_count()).setZero();
    return value;
}

real_vector transceiver::smooth_values(Eigen::Index count,
                                       const trial_source& trial,
                                       const real_vector& parameters) const
{
    if (calls_user() && d_own.values)
        return own_values(d_own, count, trial);
    real_vector values(count);
    for (Eigen::Index i = 0; i < count; ++i) {
        const auto [channel, positions_m] = trial(i);
        values[i] = smooth_value(channel, positions_m, parameters, nullptr);
    }
    return values;
}

double transceiver::parameter_step() const
{
    if (calls_user())
        return 0;
    const double step = d_beamformer->parameter_step();
    return step == 0 && has_phases() && d_feed->phase_bits() == 0 ? 1 : step;
}

real_vector transceiver::with_best_for(const complex_matrix& channel,
                                       const layout& positions_m,
                                       const real_vector& phases_rad) const
{
    if (d_beamformer->parameter_step() == 0)
        return phases_rad;
    return joined(phases_rad,
                  d_beamformer->best_parameters(d_feed->chain_channel(
                      channel, d_feed->gains(positions_m, phases_rad))));
}

real_vector transceiver::best_parameters(const complex_matrix& channel,
                                         const layout& positions_m) const
{
    return d_feed ? with_best_for(channel, positions_m, phases_in(channel, {}))
                  : d_beamformer->best_parameters(channel);
}

real_vector transceiver::refined_parameters(const complex_matrix& channel,
                                            const layout& positions_m,
                                            const real_vector& parameters) const
{
    if (!d_feed)
        return d_beamformer->best_parameters(channel);
    return with_best_for(channel,
                         positions_m,
                         d_feed->refined_phases_rad(channel, *d_beamformer, parameters));
}

real_vector transceiver::restart_parameters(const real_vector& parameters,
                                            random_source& random) const
{
    const Eigen::Index phases = d_feed ? d_feed->phase_count() : 0;
    return joined(parameters.head(phases),
                  d_beamformer->restart_parameters(
                      parameters.tail(parameters.size() - phases), random));
}

std::vector<complex_matrix>
subcarrier_weights(const std::vector<complex_matrix>& channels,
                   regularization kind,
                   double power_w,
                   double noise_w)
{
    if (is_zero_forcing(kind))
        return zf_weights(channels, power_w);
    const double share = 1.0 / channels.size();
    options chosen;
    chosen.regularization = kind;
    const transceiver each({ drop(channels[0].rows()),
                             static_cast<int>(channels[0].cols()),
                             share * power_w,
                             share * noise_w },
                           nullptr,
                           chosen);
    std::vector<complex_matrix> weights;
    weights.reserve(channels.size());
    for (const complex_matrix& channel : channels)
        weights.push_back(each.design(channel, {}).weights);
    return weights;
}

} // namespace gr::movant
