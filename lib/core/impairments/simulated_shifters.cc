// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/impairments/simulated_shifters.h"
#include "core/base/check.h"
#include "core/base/units.h"

namespace gr::movant {

simulated_shifters::simulated_shifters(
    int chains, int antennas, int bits, double error_rad, std::uint64_t seed)
    : d_antennas(antennas),
      d_elements(antennas / chains),
      d_states(1 << bits),
      d_error_rad(error_rad),
      d_random(seed, purpose::shifters),
      d_key(d_random.bits()),
      d_gains(gains_of(std::vector<std::uint16_t>(antennas)))
{
}

std::vector<simulated_shifters::sample>
simulated_shifters::gains_of(const std::vector<std::uint16_t>& codes) const
{
    random_source offsets(d_key, purpose::radios);
    std::vector<sample> gains(d_antennas);
    for (int n = 0; n < d_antennas; ++n) {
        random_source state(d_key + std::uint64_t(n) * d_states + codes[n],
                            purpose::shifters);
        const double offset = d_error_rad > 0 ? offsets.uniform() : 0,
                     ripple = d_error_rad * state.normal();
        gains[n] = std::polar(std::exp(ripple) / std::sqrt(d_elements),
                              two_pi * (offset + 1.0 * codes[n] / d_states) +
                                  d_error_rad * state.normal());
    }
    return gains;
}

void simulated_shifters::check(const std::vector<std::uint16_t>& codes) const
{
    if (int(codes.size()) != d_antennas ||
        *std::max_element(codes.begin(), codes.end()) >= d_states)
        throw bad_value(
            "codes",
            text("must give each of ", d_antennas, " antennas a state below ", d_states));
}

void simulated_shifters::latch(const std::vector<std::uint16_t>& codes,
                               double after_samples,
                               double late_samples)
{
    check(codes);
    d_waiting.emplace_back(
        d_next + std::llround(after_samples + late_samples * d_random.uniform(0.5, 1)),
        gains_of(codes));
}

void simulated_shifters::run(streams<const sample> chains,
                             sample* const* antennas,
                             std::size_t count)
{
    for (std::size_t first = 0, end = 0; first < count; first = end) {
        for (; !d_waiting.empty() && d_waiting.front().first <= d_next + first;
             d_waiting.pop_front())
            d_gains = std::move(d_waiting.front().second);
        end = d_waiting.empty()
                  ? count
                  : std::min<std::uint64_t>(count, d_waiting.front().first - d_next);
        for (int n = 0; n < d_antennas; ++n)
            Eigen::VectorXcf::Map(antennas[n] + first, end - first) =
                d_gains[n] * Eigen::VectorXcf::Map(&chains.at(n / d_elements, first),
                                                   end - first,
                                                   Eigen::InnerStride<>(chains.stride));
    }
    d_next += count;
}

} // namespace gr::movant
