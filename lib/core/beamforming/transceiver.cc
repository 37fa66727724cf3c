// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/beamforming/transceiver.h"
#include "core/base/check.h"
#include "core/beamforming/own_objective.h"
#include "core/beamforming/zero_forcing.h"

namespace gr::movant {
namespace {

//! The one place that chooses a beamformer, and refuses what none can do.
beamformer_pointer
beamformer_for(const radio_link& link, const options& options, bool many_drops)
{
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
    return options.architecture == architecture::digital &&
           (options.regularization == regularization::none ||
            (options.regularization == regularization::automatic &&
             options.link == link::downlink && is_for_worst_sinr(options)));
}

transceiver::transceiver(const radio_link& link, const options& options, bool many_drops)
    : d_feed(options.architecture == architecture::analog
                 ? phase_shifter_feed(options.phase_bits)
                 : nullptr),
      d_beamformer(beamformer_for(link, options, many_drops)),
      d_own(options.own_objective),
      d_utility(calls_user() ? std::make_shared<movant::utility>()
                             : d_beamformer->utility)
{
}

complex_matrix transceiver::feed_matrix(const complex_matrix& channel,
                                        const real_vector& phases_rad) const
{
    return d_feed->matrix(phases_rad.size() != 0 ? phases_rad
                                                 : d_feed->best_phases_rad(channel));
}

beams transceiver::design(const complex_matrix& channel,
                          const real_vector& phases_rad) const
{
    if (!d_feed)
        return d_beamformer->design(channel);
    const complex_matrix fed = feed_matrix(channel, phases_rad);
    beams designed = d_beamformer->design(chain_channel(channel, fed));
    designed.weights = fed.lazyProduct(designed.weights).eval();
    return designed;
}

// A beamformer has only the channel, so a search's values of its parameters do not count.
double transceiver::value(const complex_matrix& channel,
                          const layout& positions_m,
                          const real_vector& parameters) const
{
    if (calls_user())
        return own_value(d_own, channel, positions_m);
    return d_feed ? d_beamformer->value(
                        chain_channel(channel, feed_matrix(channel, parameters)))
                  : d_beamformer->value(channel);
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
    const complex_matrix fed = feed_matrix(channel, parameters);
    value_gradient at_chains;
    const double value = d_beamformer->smooth_value(
        chain_channel(channel, fed), {}, gradient ? &at_chains : nullptr);
    if (gradient)
        gradient->by_parameter = d_feed->by_phase(
            fed, through_feed(channel, fed, at_chains.by_channel, &gradient->by_channel));
    return value;
}

double transceiver::parameter_step() const
{
    if (calls_user())
        return 0;
    return d_feed ? d_feed->is_continuous() : d_beamformer->parameter_step();
}

real_vector transceiver::best_parameters(const complex_matrix& channel) const
{
    return d_feed ? d_feed->best_phases_rad(channel)
                  : d_beamformer->best_parameters(channel);
}

real_vector transceiver::refined_parameters(const complex_matrix& channel,
                                            const real_vector& parameters) const
{
    return d_feed ? d_feed->refined_phases_rad(channel, parameters)
                  : d_beamformer->best_parameters(channel);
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
                           chosen);
    std::vector<complex_matrix> weights;
    weights.reserve(channels.size());
    for (const complex_matrix& channel : channels)
        weights.push_back(each.design(channel).weights);
    return weights;
}

} // namespace gr::movant
