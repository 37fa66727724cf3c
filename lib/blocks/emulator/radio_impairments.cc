// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/emulator/radio_impairments.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/phase_shifters.h"
#include "dsp/propagator.h"

namespace gr::movant {

int emulator_inputs(const scenario& scenario, const emulator_options& options)
{
    if (options.architecture != architecture::analog &&
        options.architecture != architecture::hybrid)
        return radio_link(scenario, scenario.users, options.link).transmit_antennas();
    if (options.link == link::uplink)
        throw bad_value("architecture", "has phase shifters only in the downlink");
    return rf_chains(scenario.array, options.architecture);
}

radio_impairments::radio_impairments(const scenario& scenario,
                                     const emulator_options& options,
                                     const thread_team& team)
    : d_team(team),
      d_link(scenario, scenario.users),
      d_uplink(options.link == link::uplink),
      d_has_clock_offsets(any_set(options.user_clocks_ppm)),
      d_random(options.seed, purpose::radios)
{
    check(scenario, options);
    if (const int chains = emulator_inputs(scenario, options),
        antennas = scenario.array.antennas();
        !d_uplink && chains < antennas) {
        d_shifters.emplace(
            chains, antennas, options.phase_bits, options.phase_error_rad, options.seed);
        d_shifted.emplace(antennas, propagator::longest_run(team));
    }
    if (d_has_clock_offsets || any_set(options.user_delays_samples))
        d_latency = d_user_latency = front_end::latency_samples(d_has_clock_offsets);
    set(scenario, options);

    if (any_set(options.chain_delays_samples)) {
        const int latency = front_end::latency_samples(false);
        d_latency += latency;
        for (const double delay_samples : options.chain_delays_samples)
            d_chains.emplace_back(latency + delay_samples, d_random);
        make_buffers(options);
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
    movant::check(given,
                  d_uplink ? scenario.array.antennas()
                           : emulator_inputs(scenario, options),
                  scenario.users.size());
    if (!d_has_clock_offsets && any_set(options.user_clocks_ppm))
        throw bad_value("user_clocks_ppm",
                        "would change the latency; start with a clock that is not 0");
    if (d_uplink && options.dc_power_w > 0)
        throw bad_value(
            "dc_power_w",
            "is the DC offset of a user's receiver, and so must be 0 in the uplink");
}

void radio_impairments::set(const scenario& scenario, const emulator_options& options)
{
    // Copies, since a user's antennas share its oscillators.
    if (d_users.empty() &&
        (d_user_latency > 0 || options.linewidth_hz > 0 || options.dc_power_w > 0))
        for (std::size_t k = 0; k < d_link.users.size(); ++k)
            d_users.insert(
                d_users.end(),
                d_link.users[k].rows,
                front_end(d_user_latency + value_at(options.user_delays_samples, k),
                          d_random));
    make_buffers(options);
    front_end::setting radio;
    if (options.sample_rate_hz > 0)
        radio.input_rate_hz = radio.rate_hz = options.sample_rate_hz;
    radio.carrier_hz = scenario.carrier_hz;
    radio.linewidth_hz = options.linewidth_hz;
    radio.dc_power_w = options.dc_power_w * from_db(options.gain_db);
    for (std::size_t k = 0, row = 0; row < d_users.size(); ++k) {
        // To a sender whose clock is fast, it is the base station's that is slow.
        const double ppm = value_at(options.user_clocks_ppm, k);
        radio.clock_ppm = d_uplink ? -ppm / (1 + 1e-6 * ppm) : ppm;
        for (int antenna = 0; antenna < d_link.users[k].rows; ++antenna)
            d_users[row++].set(radio);
    }
}

void radio_impairments::make_buffers(const emulator_options& options)
{
    if (!senders().empty() && !d_radiated)
        d_radiated.emplace(senders().size(), propagator::longest_run(d_team));
    if (!receivers().empty() && options.vector_output && !d_received)
        d_received.emplace(receivers().size(), propagator::longest_run(d_team));
}

streams<const radio_impairments::sample>
radio_impairments::transmit(streams<const sample> in, std::size_t length)
{
    if (!senders().empty()) {
        d_radiated->read(in, { 0, length }, 0);
        run(senders(), d_radiated->rows(), length);
        in = { d_radiated->rows() };
    }
    if (!d_shifters)
        return in;
    d_shifters->run(in, d_shifted->rows(), length);
    return { d_shifted->rows() };
}

void radio_impairments::receive(streams<sample> samples, std::size_t length)
{
    if (receivers().empty())
        return;
    if (samples.stride == 1)
        return run(receivers(), samples.channels, length);
    d_received->read({ samples.channels, samples.stride }, { 0, length }, 0);
    run(receivers(), d_received->rows(), length);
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
