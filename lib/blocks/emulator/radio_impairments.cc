// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/emulator/radio_impairments.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "dsp/propagator.h"

namespace gr::movant {

radio_impairments::radio_impairments(const scenario& scenario,
                                     const emulator_options& options,
                                     const thread_team& team)
    : d_team(team),
      d_has_clock_offsets(any_set(options.user_clocks_ppm)),
      d_random(options.seed, purpose::radios)
{
    check(scenario, options);
    if (d_has_clock_offsets || any_set(options.user_delays_samples))
        d_latency = d_user_latency = front_end::latency_samples(d_has_clock_offsets);
    set(scenario, options);

    if (any_set(options.chain_delays_samples)) {
        const std::size_t antennas = scenario.array.antennas();
        const int latency = front_end::latency_samples(false);
        d_latency += latency;
        d_radiated.emplace(antennas, propagator::longest_run(team));
        for (std::size_t n = 0; n < antennas; ++n)
            d_chains.emplace_back(latency + options.chain_delays_samples[n], d_random);
    }
}

void radio_impairments::check(const scenario& scenario,
                              const emulator_options& options) const
{
    impairments given;
    given.chain_delays_samples = options.chain_delays_samples;
    given.user_delays_samples = options.user_delays_samples;
    given.user_clocks_ppm = options.user_clocks_ppm;
    given.linewidth_hz = options.linewidth_hz;
    given.dc_power_w = options.dc_power_w;
    movant::check(given, scenario.array.antennas(), scenario.users.size());
    if (!d_has_clock_offsets && any_set(options.user_clocks_ppm))
        throw bad_value("user_clocks_ppm",
                        "would change the latency; start with a clock that is not 0");
}

void radio_impairments::set(const scenario& scenario, const emulator_options& options)
{
    if (d_user_latency > 0 || options.linewidth_hz > 0 || options.dc_power_w > 0)
        for (std::size_t k = d_users.size(); k < scenario.users.size(); ++k)
            d_users.emplace_back(
                d_user_latency + value_at(options.user_delays_samples, k), d_random);
    if (!d_users.empty() && options.vector_output && !d_received)
        d_received.emplace(d_users.size(), propagator::longest_run(d_team));
    front_end::setting receiver;
    if (options.sample_rate_hz > 0)
        receiver.input_rate_hz = receiver.rate_hz = options.sample_rate_hz;
    receiver.carrier_hz = scenario.carrier_hz;
    receiver.linewidth_hz = options.linewidth_hz;
    receiver.dc_power_w = options.dc_power_w * from_db(options.gain_db);
    for (std::size_t k = 0; k < d_users.size(); ++k) {
        receiver.clock_ppm = value_at(options.user_clocks_ppm, k);
        d_users[k].set(receiver);
    }
}

streams<const radio_impairments::sample>
radio_impairments::transmit(streams<const sample> in, std::size_t length)
{
    if (d_chains.empty())
        return in;
    d_radiated->read(in, { 0, length }, 0);
    run(d_chains, d_radiated->rows(), length);
    return { d_radiated->rows() };
}

void radio_impairments::receive(streams<sample> samples, std::size_t length)
{
    if (d_users.empty())
        return;
    if (samples.stride == 1)
        return run(d_users, samples.channels, length);
    d_received->read({ samples.channels, samples.stride }, { 0, length }, 0);
    run(d_users, d_received->rows(), length);
    d_received->write(samples, { 0, length }, 0);
}

void radio_impairments::run(std::vector<front_end>& front_ends,
                            sample* const* samples,
                            std::size_t length) const
{
    constexpr double work_per_sample = 300; // in multiply-adds that take as long
    d_team.share_each({ front_ends.size(), work_per_sample * length },
                      [&](std::size_t c, std::size_t) {
                          front_ends[c].run_in_step(samples[c], samples[c], length);
                      });
}

} // namespace gr::movant
