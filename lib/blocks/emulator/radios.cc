// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/emulator/radios.h"
#include "core/base/units.h"
#include "dsp/propagator.h"

namespace gr::movant {

radios::radios(const scenario& scenario, const emulator_options& options)
{
    const std::size_t antennas = scenario.array.antennas(), users = scenario.users.size();
    const impairments given{ options.chain_delays_samples,
                             options.user_delays_samples,
                             options.user_clocks_ppm,
                             options.linewidth_hz,
                             options.dc_power_w };
    check(given, antennas, users);
    random_source random(options.seed, purpose::radios);

    const bool drifts = any_set(given.user_clocks_ppm);
    if (drifts || any_set(given.user_delays_samples))
        d_latency = front_end::latency_samples(drifts);
    if (d_latency > 0 || given.linewidth_hz > 0 || given.dc_power_w > 0) {
        front_end::setting now;
        if (options.sample_rate_hz > 0)
            now.input_rate_hz = now.rate_hz = options.sample_rate_hz;
        now.carrier_hz = scenario.carrier_hz;
        now.linewidth_hz = given.linewidth_hz;
        now.dc_power_w = given.dc_power_w * from_db(options.gain_db);
        for (std::size_t k = 0; k < users; ++k) {
            now.clock_ppm = value_at(given.user_clocks_ppm, k);
            d_users
                .emplace_back(d_latency + value_at(given.user_delays_samples, k), random)
                .set(now);
        }
    }

    if (any_set(given.chain_delays_samples)) {
        const int latency = front_end::latency_samples(false);
        d_latency += latency;
        d_radiated.resize(antennas, propagator::longest_run);
        for (std::size_t n = 0; n < antennas; ++n) {
            d_chains.emplace_back(latency + given.chain_delays_samples[n], random);
            d_radiated_rows.push_back(&d_radiated(n, 0));
        }
    }
}

const radios::sample* const* radios::transmit(const sample* const* in, int length)
{
    for (std::size_t n = 0; n < d_chains.size(); ++n)
        d_chains[n].run_in_step(in[n], &d_radiated(n, 0), length);
    return d_chains.empty() ? in : d_radiated_rows.data();
}

void radios::receive(sample* const* samples, int length)
{
    for (std::size_t k = 0; k < d_users.size(); ++k)
        d_users[k].run_in_step(samples[k], samples[k], length);
}

} // namespace gr::movant
