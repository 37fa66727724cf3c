// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/impairments/front_end.h"
#include "core/base/check.h"

namespace gr::movant {
namespace {

void check_count(const char* key,
                 const std::vector<double>& values,
                 std::size_t count,
                 const char* owners)
{
    if (!values.empty() && values.size() != count)
        throw bad_value(
            key,
            text("has ", values.size(), " values, but there are ", count, " ", owners));
}

void check_delays(const char* key, const std::vector<double>& samples)
{
    for (std::size_t i = 0; i < samples.size(); ++i)
        require_within(indexed(key, i), samples[i], 0, limits::delay_samples);
}

} // namespace

void check_clocks(const std::string& key, const std::vector<double>& ppm)
{
    for (std::size_t i = 0; i < ppm.size(); ++i)
        require_within(indexed(key, i), ppm[i], -limits::clock_ppm, limits::clock_ppm);
}

void check(const impairments& given, std::size_t antennas, std::size_t users)
{
    check_count("chain_delays_samples", given.chain_delays_samples, antennas, "antennas");
    check_count("user_delays_samples", given.user_delays_samples, users, "users");
    check_count("user_clocks_ppm", given.user_clocks_ppm, users, "users");
    check_delays("chain_delays_samples", given.chain_delays_samples);
    check_delays("user_delays_samples", given.user_delays_samples);
    check_clocks("user_clocks_ppm", given.user_clocks_ppm);
    require_within("linewidth_hz", given.linewidth_hz, 0, limits::linewidth_hz);
    require_within("dc_power_w", given.dc_power_w, 0, limits::dc_power_w);
}

front_end::front_end(double delay_samples, random_source& random)
    : d_sampler(delay_samples, slack_samples),
      d_carrier(random.bits()),
      d_dc(0, random.uniform())
{
}

void front_end::set(const setting& tuning)
{
    const double true_rate_hz = tuning.rate_hz * (1 + 1e-6 * tuning.clock_ppm);
    d_sampler.set_step(tuning.input_rate_hz / true_rate_hz);
    d_carrier.set(tuning.offset_hz() / true_rate_hz, tuning.linewidth_hz / true_rate_hz);
    d_dc.set(tuning.dc_at_hz / tuning.rate_hz);
    const bool in_band = std::abs(tuning.dc_at_hz) < tuning.rate_hz / 2;
    d_dc_amplitude = in_band ? std::sqrt(tuning.dc_power_w) : 0;
}

void front_end::run(const sample* in, std::size_t count, std::vector<sample>& out)
{
    const std::size_t first = out.size();
    d_sampler.run(in, count, out);
    mix(out.data() + first, out.size() - first);
}

void front_end::run_in_step(const sample* in, sample* out, std::size_t count)
{
    d_sampler.run_in_step(in, out, count);
    mix(out, count);
}

std::uint64_t front_end::skip(std::uint64_t count)
{
    const std::uint64_t outputs = d_sampler.skip(count);
    skip_in_step(outputs);
    return outputs;
}

void front_end::skip_in_step(std::uint64_t count)
{
    d_carrier.skip(count);
    d_dc.skip(count);
}

void front_end::mix(sample* samples, std::size_t count)
{
    d_carrier.mix(samples, count);
    d_dc.add(samples, count, d_dc_amplitude);
}

} // namespace gr::movant
