// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/emulator/radios.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "dsp/propagator.h"

namespace gr::movant {

radios::radios(const scenario& scenario, const emulator_options& options)
    : d_drifts(any_set(options.user_clocks_ppm)), d_random(options.seed, purpose::radios)
{
    check(scenario, options);
    if (d_drifts || any_set(options.user_delays_samples))
        d_latency = d_user_latency = front_end::latency_samples(d_drifts);
    set(scenario, options);

    if (any_set(options.chain_delays_samples)) {
        const std::size_t antennas = scenario.array.antennas();
        const int latency = front_end::latency_samples(false);
        d_latency += latency;
        d_radiated.resize(antennas, propagator::longest_run);
        for (std::size_t n = 0; n < antennas; ++n) {
            d_chains.emplace_back(latency + options.chain_delays_samples[n], d_random);
            d_radiated_rows.push_back(&d_radiated(n, 0));
        }
    }
}

void radios::check(const scenario& scenario, const emulator_options& options) const
{
    movant::check({ options.chain_delays_samples,
                    options.user_delays_samples,
                    options.user_clocks_ppm,
                    options.linewidth_hz,
                    options.dc_power_w },
                  scenario.array.antennas(),
                  scenario.users.size());
    if (!d_drifts && any_set(options.user_clocks_ppm))
        throw bad_value("user_clocks_ppm",
                        "would change the latency; start with a clock that is not 0");
}

void radios::set(const scenario& scenario, const emulator_options& options)
{
    if (d_user_latency > 0 || options.linewidth_hz > 0 || options.dc_power_w > 0)
        for (std::size_t k = d_users.size(); k < scenario.users.size(); ++k)
            d_users.emplace_back(
                d_user_latency + value_at(options.user_delays_samples, k), d_random);
    front_end::setting now;
    if (options.sample_rate_hz > 0)
        now.input_rate_hz = now.rate_hz = options.sample_rate_hz;
    now.carrier_hz = scenario.carrier_hz;
    now.linewidth_hz = options.linewidth_hz;
    now.dc_power_w = options.dc_power_w * from_db(options.gain_db);
    for (std::size_t k = 0; k < d_users.size(); ++k) {
        now.clock_ppm = value_at(options.user_clocks_ppm, k);
        d_users[k].set(now);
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
